import { createHash } from "node:crypto";
import { parse } from "graphql";
import { LRUCache } from "lru-cache";
import { readTextFile } from "../config/loading/text-file.js";
import type { PersistedSettings } from "../config/sections/server.js";
import { ConfigError, messageOf } from "../core/errors.js";
import { isRecord } from "../core/json.js";
import { errorReply, type Reply } from "./http/replies.js";

const hashOf = (text: string) => createHash("sha256").update(text).digest("hex");

// Clients recognise these two errors by their message or code, and retry with the whole document.
const askForText = (message: string, code: string): Reply => ({
  status: 200,
  headers: { "cache-control": "no-store" },
  body: JSON.stringify({ errors: [{ message, extensions: { code } }] }),
});
const unknownId = askForText("PersistedQueryNotFound", "PERSISTED_QUERY_NOT_FOUND");
const notSupported = askForText("PersistedQueryNotSupported", "PERSISTED_QUERY_NOT_SUPPORTED");
const notListed = errorReply(403, "FORBIDDEN", "This server runs only the operations in its manifest.");
const badId = errorReply(400, "BAD_USER_INPUT", "A persisted operation's id must be a string.");
const wrongHash = errorReply(400, "BAD_USER_INPUT", "sha256Hash is not the SHA-256 of the query.");

/** Looks up the document of a persisted operation by its id, and enforces the allow-list. */
export class PersistedOperations {
  readonly #byId: Map<string, string>;
  readonly #listed: ReadonlySet<string>;
  /** The documents that clients have registered, by their hashes. They are kept over a reload. */
  readonly #registered: LRUCache<string, string>;
  readonly #automatic: boolean;
  /** Unknown ids are passed on, because a Yoga plugin may have its own store of documents. */
  readonly #leavesUnknownToPlugins: boolean;

  constructor(
    private readonly settings: PersistedSettings,
    hasPlugins: boolean,
    previous?: PersistedOperations,
  ) {
    this.#registered = previous
      ? previous.#registered
      : new LRUCache({
          maxSize: 8 * 2 ** 20,
          maxEntrySize: 2 ** 20,
          sizeCalculation: (text) => 256 + text.length * 2,
        });
    this.#byId = readManifest(settings.manifest);
    this.#listed = new Set(this.#byId.values());
    for (const text of this.#listed)
      for (const id of [hashOf(text), `sha256:${hashOf(text)}`])
        if (!this.#byId.has(id)) this.#byId.set(id, text);
    this.#leavesUnknownToPlugins = hasPlugins && !settings.only && !settings.automatic;
    this.#automatic = settings.automatic ?? !(settings.only || hasPlugins);
  }

  /** Sets `params.query` from the operation's id, or returns the reply that refuses the request. */
  resolve(params: Record<string, unknown>): Reply | undefined {
    const { query, documentId, extensions } = params;
    const persisted = isRecord(extensions) ? extensions.persistedQuery : undefined;
    const id = documentId ?? (isRecord(persisted) ? persisted.sha256Hash : undefined);
    const { only } = this.settings;
    const sent = typeof query === "string" && query !== "" ? query : undefined;
    if (only && (sent === undefined ? id === undefined : !this.#listed.has(sent))) return notListed;
    if (id === undefined) return undefined;
    if (typeof id !== "string") return badId;

    const text = sent ?? this.#byId.get(id) ?? (this.#automatic ? this.#registered.get(id) : undefined);
    if (text === undefined) {
      if (this.#leavesUnknownToPlugins) return undefined;
      if (only) return notListed;
      return this.#automatic || this.#byId.size > 0 ? unknownId : notSupported;
    }
    if (sent !== undefined && this.#automatic && documentId === undefined && this.#byId.get(id) !== sent) {
      const hash = hashOf(sent);
      if (hash !== id) return wrongHash;
      this.#registered.set(hash, sent);
    }
    params.query = text;
    if (documentId !== undefined) delete params.documentId;
    return undefined;
  }
}

/** Takes `{ id: document }`, as Relay and GraphQL Code Generator write it, and Apollo's `{ operations }`. */
function readManifest(manifest: PersistedSettings["manifest"]): Map<string, string> {
  const refuse = (message: string) =>
    new ConfigError({ path: "server.persistedOperations.manifest", message });
  let content: unknown = manifest ?? {};
  if (typeof manifest === "string") {
    const text = readTextFile(manifest);
    try {
      content = JSON.parse(text);
    } catch (error) {
      throw refuse(`${manifest} is not JSON: ${messageOf(error).replace(/\s+/g, " ")}.`);
    }
  }
  if (!isRecord(content)) throw refuse("Expected one JSON object, of documents by their ids.");
  const entries: unknown[][] = Array.isArray(content.operations)
    ? content.operations.map((each) => (isRecord(each) ? [each.id, each.body] : []))
    : Object.entries(content);
  const documents = new Map<string, string>();
  for (const [index, [id, text]] of entries.entries()) {
    if (typeof id !== "string") throw refuse(`Operation ${index + 1} has no id.`);
    if (typeof text !== "string" || text.trim() === "")
      throw refuse(`${JSON.stringify(id)} must have a document's text.`);
    if ((documents.get(id) ?? text) !== text)
      throw refuse(`${JSON.stringify(id)} is the id of two documents.`);
    try {
      parse(text, { noLocation: true });
    } catch (error) {
      throw refuse(`${JSON.stringify(id)} is not a GraphQL document. ${messageOf(error)}`);
    }
    documents.set(id, text);
  }
  return documents;
}
