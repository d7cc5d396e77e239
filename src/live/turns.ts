/** Lets only so many tasks run at once, in the order they came. */
export class Turns {
  #running = 0;
  readonly #waiting = new Set<() => void>();

  constructor(private readonly most: () => number) {}

  async take<T>(task: () => Promise<T>): Promise<T> {
    if (this.#running < this.most()) this.#running++;
    else await new Promise<void>((start) => this.#waiting.add(start));
    try {
      return await task();
    } finally {
      const [next] = this.#waiting;
      if (next) {
        this.#waiting.delete(next);
        next();
      } else this.#running--;
    }
  }
}
