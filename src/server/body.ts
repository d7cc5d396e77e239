import { isUtf8 } from "node:buffer";
import type { Limits } from "../config/schema.js";
import { RequestError } from "../core/errors.js";
import { heapBytes, MemoryPool, MemoryShare, overloaded } from "../core/memory.js";
import { type Reply, tooLarge } from "./replies.js";

/** The bytes of the bodies that are arriving, or waiting for their turn. They are outside the heap. */
export const bodyMemory = new MemoryPool(Math.max(heapBytes / 2, 2 ** 28));

/** Gathers a body's chunks. Past a limit it keeps none. */
export class BodyBuffer {
  size = 0;
  #chunks: Uint8Array[] = [];
  #crowdedOut = false;
  readonly #share = new MemoryShare(bodyMemory);

  constructor(readonly maxBytes: number) {}

  add(chunk: Uint8Array): void {
    this.size += chunk.length;
    if (this.#crowdedOut) return;
    if (this.size <= this.maxBytes && this.#share.take(chunk.length)) {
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
    this.#share.release();
  }
}

/** Undefined for bytes that are not UTF-8: decoding them would store replacement characters. */
export function decodeBody(bytes: Buffer): string | undefined {
  if (!isUtf8(bytes)) return undefined;
  return bytes.toString("utf8", bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0);
}

const exceeded = (message: string) => new RequestError("LIMIT_EXCEEDED", { message });

// An object or a list takes several times the memory of a number, and time to match.
const valuesPerContainer = 3;

/** Counts the values of JSON that is not yet parsed, since parsing can take thirty times its size in memory. */
export function measureJson(bytes: Uint8Array, { maxJsonDepth, maxJsonValues }: Limits): number {
  let depth = 0;
  let values = 1;
  for (let at = 0; at < bytes.length && values <= maxJsonValues; at++) {
    const byte = bytes[at];
    if (byte === 0x22) {
      for (at++; at < bytes.length && bytes[at] !== 0x22; at++) if (bytes[at] === 0x5c) at++;
    } else if (byte === 0x2c) values++;
    else if (byte === 0x5d || byte === 0x7d) depth--;
    else if (byte === 0x5b || byte === 0x7b) {
      values += valuesPerContainer;
      if (++depth > maxJsonDepth)
        throw exceeded(
          `The request's JSON is nested deeper than ${maxJsonDepth} levels, which is limits.maxJsonDepth.`,
        );
    }
  }
  if (values > maxJsonValues)
    throw exceeded(
      `The request's JSON holds more than ${maxJsonValues} values, which is limits.maxJsonValues.`,
    );
  return values;
}

/** Lets large requests run only while they fit in the heap together. The others wait, still unparsed. */
export class Turns {
  #usedBytes = 0;
  readonly #waiting = new Set<{ bytes: number; start(): void }>();

  constructor(public mostBytes: number) {}

  /** Gives the function that ends the turn. */
  async take(bytes: number, waitMs: number): Promise<() => void> {
    await new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#waiting.delete(turn);
        reject(overloaded());
      }, waitMs);
      const start = () => {
        clearTimeout(timer);
        // Small requests get in between two large ones.
        setImmediate(resolve);
      };
      const turn = { bytes, start };
      this.#waiting.add(turn);
      this.#startThoseThatFit();
    });
    return () => {
      this.#usedBytes -= bytes;
      this.#startThoseThatFit();
    };
  }

  #startThoseThatFit(): void {
    for (const turn of this.#waiting) {
      // One that is larger than the whole runs with no other large one, but need not wait for a quiet moment.
      if (this.#usedBytes + turn.bytes > this.mostBytes && this.#usedBytes > this.mostBytes / 16) continue;
      this.#waiting.delete(turn);
      this.#usedBytes += turn.bytes;
      turn.start();
    }
  }
}

export const largeRequests = new Turns(heapBytes / 4);
