import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import { LRUCache } from "lru-cache";
import Negotiator from "negotiator";
import { overloaded } from "../../core/memory.js";
import { Semaphore } from "../../core/semaphore.js";
import { type OutgoingReply, shortBodyLength } from "./replies.js";
import type { HttpRequest } from "./request.js";
import { toUtf8 } from "./utf8.js";
import { mergeVary } from "./vary.js";

const [brotliAsync, gzipAsync] = [promisify(brotliCompress), promisify(gzip)];

// Each answer is compressed for one client, and on JSON higher levels cost much more time than they save bytes.
const compressors = {
  br: (bytes: Buffer) =>
    brotliAsync(bytes, {
      params: { [constants.BROTLI_PARAM_QUALITY]: 2, [constants.BROTLI_PARAM_SIZE_HINT]: bytes.length },
    }),
  gzip: (bytes: Buffer) => gzipAsync(bytes, { level: 3 }),
};
type Coding = keyof typeof compressors | "identity";
const codings: Coding[] = ["br", "gzip", "identity"];

// Node has four threads for zlib, which also resolve host names and verify tokens.
const compressing = new Semaphore(2);
const waitLimit = { ms: 100, error: overloaded };

/** The codings that an `Accept-Encoding` header allows, best first. */
const accepted = new LRUCache<string, Coding[]>({
  max: 64,
  memoMethod(header) {
    // The published types lack the option that breaks ties in the server's order.
    const negotiator: { encodings(available: Coding[], options: { preferred: Coding[] }): string[] } =
      new Negotiator({ headers: { "accept-encoding": header } });
    return negotiator.encodings(codings, { preferred: codings }) as Coding[];
  },
});

/**
 * Compresses a large reply if the client accepts that. It returns a promise only when it does, and that never
 * rejects: with no memory, no free thread or a failure in zlib, the reply goes out as it is.
 */
export function compressed(
  reply: OutgoingReply,
  { headers: { "accept-encoding": header }, account }: HttpRequest,
): OutgoingReply | Promise<OutgoingReply> {
  const choices = header ? accepted.memo(String(header)) : undefined;
  const { length } = reply.body;
  if (length === 0 || (length < shortBodyLength && (!choices || choices.includes("identity")))) return reply;
  const given = reply.headers;
  if (given?.["content-encoding"] || given?.["cache-control"]?.includes("no-transform")) return reply;

  const body = toUtf8(reply.body);
  const headers: OutgoingReply["headers"] = { ...given, vary: mergeVary(given?.vary, "Accept-Encoding") };
  const plain = { ...reply, body, headers };
  const coding = choices?.[0] ?? "identity";
  if (coding === "identity" || !account.hasRoomFor(body)) return plain;

  const compress = async () => {
    await compressing.acquire(1, waitLimit);
    try {
      if (account.closed) return plain;
      const smaller = await compressors[coding](body);
      // A strong tag, which a plugin may have set, promises the same bytes.
      if (headers.etag) headers.etag = String(headers.etag).replace(/^"/, 'W/"');
      return { ...plain, body: smaller, headers: { ...headers, "content-encoding": coding } };
    } finally {
      compressing.release();
    }
  };
  account.hold(body);
  return compress()
    .catch(() => plain)
    .finally(() => account.release(body));
}
