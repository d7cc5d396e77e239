interface Waiter {
  weight: number;
  start(): void;
}

/** How long `acquire` may wait, and the error that it then rejects with. */
export interface WaitLimit {
  ms: number;
  error(): Error;
}

/**
 * Limits how much work runs at once. Waiters start in their order of arrival, except that one whose
 * weight does not fit lets lighter ones pass.
 */
export class Semaphore {
  protected used = 0;
  /** Made on first use, because every operation has a semaphore and few of them ever wait. */
  #waiters?: Set<Waiter>;

  /** Give a function for a capacity that a reload can change. */
  constructor(public capacity: number | (() => number)) {}

  /** Takes `weight` permits. It returns a promise only when it has to wait for them. */
  acquire(weight = 1, limit?: WaitLimit): Promise<void> | undefined {
    if (this.fits(weight)) return void this.take(weight);
    return this.#wait(weight, limit);
  }

  release(weight = 1): void {
    this.used -= weight;
    this.startWaiters();
  }

  /** Runs `task` while it holds one permit. */
  async run<T>(task: () => Promise<T>): Promise<T> {
    const waiting = this.acquire();
    if (waiting) await waiting;
    try {
      return await task();
    } finally {
      this.release();
    }
  }

  protected fits(weight: number): boolean {
    const { capacity } = this;
    return this.used + weight <= (typeof capacity === "number" ? capacity : capacity());
  }

  protected take(weight: number): void {
    this.used += weight;
  }

  protected startWaiters(): void {
    if (!this.#waiters) return;
    for (const waiter of this.#waiters) {
      // When nothing at all fits, a long queue is not worth scanning.
      if (!this.fits(1)) return;
      if (!this.fits(waiter.weight)) continue;
      this.#waiters.delete(waiter);
      this.take(waiter.weight);
      waiter.start();
    }
  }

  #wait(weight: number, limit: WaitLimit | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer =
        limit &&
        setTimeout(() => {
          this.#waiters?.delete(waiter);
          reject(limit.error());
        }, limit.ms);
      const start = () => {
        clearTimeout(timer);
        resolve();
      };
      const waiter = { weight, start };
      this.#waiters ??= new Set();
      this.#waiters.add(waiter);
    });
  }
}
