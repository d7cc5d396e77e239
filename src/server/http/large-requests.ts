import { heapBytes } from "../../core/memory.js";
import { Semaphore } from "../../core/semaphore.js";

// Parsing a request that needs this much heap blocks the event loop for long enough to delay others.
const heavyBytes = 8 * 2 ** 20;
const maxPauseMs = 200;

/** A semaphore over bytes of heap. Large requests wait in it, unparsed, until they fit in the heap together. */
class LargeRequests extends Semaphore {
  declare capacity: number;
  #paused = false;

  protected override fits(bytes: number): boolean {
    if (this.#paused && bytes > heavyBytes) return false;
    // A request that exceeds the whole capacity would never fit, so it runs once the semaphore is nearly idle.
    return super.fits(bytes) || this.used <= this.capacity / 16;
  }

  protected override take(bytes: number): void {
    super.take(bytes);
    if (bytes > heavyBytes) this.#pause();
  }

  /**
   * Holds back the next heavy request for half as long as this one blocks the event loop. A small request
   * needs several rounds of the loop, so yielding for one round would not let it finish.
   */
  #pause(): void {
    this.#paused = true;
    const startedAt = performance.now();
    const resume = () => {
      this.#paused = false;
      this.startWaiters();
    };
    setImmediate(() => setTimeout(resume, Math.min((performance.now() - startedAt) / 2, maxPauseMs)));
  }
}

export const largeRequests = new LargeRequests(heapBytes / 4);
