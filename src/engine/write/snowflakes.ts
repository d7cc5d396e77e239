import type { Lease } from "../../dialects/contract.js";

const epochMs = 1_288_834_974_657;
const nodeCount = 1024;
const idsInMillisecond = 4096;

/** Makes ids of 41 bits of time, 10 of node and 12 of sequence. One serves all the tables of a process. */
export class Snowflakes {
  #lastMs = 0;
  #sequence = 0;
  #lease?: Promise<Lease>;

  /** Without a fixed node, one is leased from the database, which keeps processes on any hosts apart. */
  constructor(
    private readonly lease: (count: number) => Promise<Lease>,
    private readonly fixedNode?: number,
  ) {}

  async source(): Promise<() => string> {
    const node = BigInt(this.fixedNode ?? (await this.#node()));
    return () => {
      // Our own time never steps back. When the clock does, or a millisecond is full, it runs ahead a little.
      const now = Date.now();
      if (now > this.#lastMs || ++this.#sequence === idsInMillisecond) {
        this.#lastMs = Math.max(now, this.#lastMs + 1);
        this.#sequence = 0;
      }
      return String((BigInt(this.#lastMs - epochMs) << 22n) | (node << 12n) | BigInt(this.#sequence));
    };
  }

  async #node(): Promise<number> {
    const earlier = this.#lease;
    const lease = await earlier?.catch(() => undefined);
    if (lease?.held) return lease.number;
    if (this.#lease === earlier || !this.#lease) this.#lease = this.lease(nodeCount);
    return (await this.#lease).number;
  }
}
