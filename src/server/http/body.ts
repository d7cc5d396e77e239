import { isUtf8 } from "node:buffer";
import type { Limits } from "../../config/schema.js";
import { RequestError } from "../../core/errors.js";
import { jsonShape } from "../../core/json.js";
import { heapBytes, MemoryPool, MemoryReservation, overloaded } from "../../core/memory.js";
import { errorReply, type Reply, tooLarge } from "./replies.js";

/** The bytes of the bodies that are arriving, waiting for their turn, or being sent. They are outside the heap. */
export const bodyMemory = new MemoryPool(Math.max(heapBytes / 2, 2 ** 28));

/** Gathers a body's chunks. Past a limit it keeps none. */
export class BodyBuffer {
  size = 0;
  #chunks: Uint8Array[] = [];
  #crowdedOut = false;
  readonly #reservation = new MemoryReservation(bodyMemory);

  constructor(readonly maxBytes: number) {}

  add(chunk: Uint8Array): void {
    this.size += chunk.length;
    if (this.#crowdedOut) return;
    if (this.size <= this.maxBytes && this.#reservation.reserve(chunk.length)) {
      this.#chunks.push(chunk);
      return;
    }
    this.#crowdedOut = true;
    this.release();
  }

  /** The whole body, or the reply to one that is too large. */
  finish(): Buffer | Reply {
    if (this.size > this.maxBytes) return tooLarge(this.maxBytes);
    if (this.#crowdedOut) throw overloaded();
    const chunks = this.#chunks;
    this.#chunks = [];
    return chunks.length === 1 && Buffer.isBuffer(chunks[0]) ? chunks[0] : Buffer.concat(chunks);
  }

  release(): void {
    this.#chunks = [];
    this.#reservation.release();
  }
}

/** Undefined for bytes that are not UTF-8: decoding them would store replacement characters. */
export function decodeBody(bytes: Buffer): string | undefined {
  if (!isUtf8(bytes)) return undefined;
  return bytes.toString("utf8", bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0);
}

const exceeded = (message: string) => new RequestError("LIMIT_EXCEEDED", { message });

/** Holds JSON that is not yet parsed to the limits, and gives the number of its values. */
export function measureJson(bytes: Uint8Array, { maxJsonDepth, maxJsonValues }: Limits): number {
  const { values, depth } = jsonShape(bytes, maxJsonValues);
  if (depth > maxJsonDepth)
    throw exceeded(
      `The request's JSON is nested deeper than ${maxJsonDepth} levels, which is limits.maxJsonDepth.`,
    );
  if (values > maxJsonValues)
    throw exceeded(
      `The request's JSON holds more than ${maxJsonValues} values, which is limits.maxJsonValues.`,
    );
  return values;
}

const json = /^application\/json\s*(?:;\s*charset\s*=\s*"?utf-?8"?\s*)?;?$/i;

/** Requiring JSON prevents cross-site request forgery: a browser posts a form to any site, but JSON needs a preflight. */
export function refuseBodyType(contentType: string | string[] | undefined): Reply | undefined {
  if (contentType === "application/json" || json.test(String(contentType))) return undefined;
  return errorReply(
    415,
    "BAD_USER_INPUT",
    "A POST body must be JSON in UTF-8, sent with Content-Type: application/json.",
  );
}
