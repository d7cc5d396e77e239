import { setTimeout as sleep } from "node:timers/promises";

const graceMs = 1000;
const probeEveryMs = 200;

/**
 * Detects that a server is down, so that requests fail at once instead of each waiting for a connection. A lost
 * connection counts as an outage only when a new one cannot be opened.
 */
export class OutageDetector {
  down = false;
  #probing = false;
  #closed = false;

  constructor(
    private readonly probe: () => PromiseLike<unknown>,
    private readonly onChange: (down: boolean) => void,
  ) {}

  /** Probes until the server answers. */
  async suspect(): Promise<void> {
    if (this.#probing) return;
    this.#probing = true;
    const grace = setTimeout(() => this.#set(true), graceMs).unref();
    while (!this.#closed && !(await this.#answers())) {
      this.#set(true);
      await sleep(probeEveryMs, undefined, { ref: false });
    }
    clearTimeout(grace);
    this.#probing = false;
    this.#set(false);
  }

  close(): void {
    this.#closed = true;
  }

  #answers(): PromiseLike<boolean> {
    return this.probe().then(
      () => true,
      () => false,
    );
  }

  #set(down: boolean): void {
    if (this.#closed || down === this.down) return;
    this.down = down;
    this.onChange(down);
  }
}
