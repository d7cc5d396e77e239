import { heapBytes, overloaded } from "../../core/memory.js";

// Parsing one that is this heavy holds up the event loop for long enough to notice.
const heavyBytes = 8 * 2 ** 20;
const longestPauseMs = 200;

interface Turn {
  bytes: number;
  start(): void;
}

/** Lets large requests run only while they fit in the heap together. The others wait, still unparsed. */
class Turns {
  #usedBytes = 0;
  #pausing = false;
  readonly #waiting = new Set<Turn>();

  constructor(public maxBytes: number) {}

  /** Gives the function that ends the turn. It rejects when none comes in time. */
  async take(bytes: number, waitMs: number): Promise<() => void> {
    await new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#waiting.delete(turn);
        reject(overloaded());
      }, waitMs);
      const start = () => {
        clearTimeout(timer);
        resolve();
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
      const heavy = turn.bytes > heavyBytes;
      // One that is larger than the whole runs with no other large one, but need not wait for a quiet moment.
      const fits = this.#usedBytes + turn.bytes <= this.maxBytes || this.#usedBytes <= this.maxBytes / 16;
      if (!fits || (heavy && this.#pausing)) continue;
      this.#waiting.delete(turn);
      this.#usedBytes += turn.bytes;
      turn.start();
      if (heavy) this.#pause();
    }
  }

  /** A small request needs several rounds of the event loop, so between two heavy ones it gets time, not one round. */
  #pause(): void {
    this.#pausing = true;
    const startedAt = performance.now();
    const resume = () => {
      this.#pausing = false;
      this.#startThoseThatFit();
    };
    setImmediate(() => setTimeout(resume, Math.min((performance.now() - startedAt) / 2, longestPauseMs)));
  }
}

export const largeRequests = new Turns(heapBytes / 4);
