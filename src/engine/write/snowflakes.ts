import type { Lease } from "../../dialects/contract.js";

const epochMs = 1_288_834_974_657;
const nodeCount = 1024;
const idsInMillisecond = 4096;
/** An id further ahead than this is taken for a given one, and not for the work of a clock. */
const furthestAheadMs = 86_400_000;
const mostKeysRead = 1000;

const firstIdAt = (ms: number) => BigInt(ms - epochMs) << 22n;
const timeOf = (id: bigint) => Number(id >> 22n) + epochMs;
const nodeOf = (id: bigint) => Number(id >> 12n) % nodeCount;

/** Reads a table's highest keys in a range, in falling order. */
export type KeyReader = (low: string, high: string, limit: number) => Promise<string[]>;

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
    const node = BigInt(await this.node());
    return () => {
      // Our own time never steps back. When the clock does, or a millisecond is full, it runs ahead a little.
      const now = Date.now();
      if (now > this.#lastMs || ++this.#sequence === idsInMillisecond)
        this.#moveTo(Math.max(now, this.#lastMs + 1));
      return String(firstIdAt(this.#lastMs) | (node << 12n) | BigInt(this.#sequence));
    };
  }

  async node(): Promise<number> {
    if (this.fixedNode !== undefined) return this.fixedNode;
    const earlier = this.#lease;
    const lease = await earlier?.catch(() => undefined);
    if (lease?.held) return lease.number;
    if (this.#lease === earlier || !this.#lease) this.#lease = this.lease(nodeCount);
    return (await this.#lease).number;
  }

  /** Goes on after the node's ids in a table, and gives the milliseconds by which that put our time forward. */
  async pass(node: number, read: KeyReader): Promise<number> {
    this.#moveTo(Date.now());
    const from = this.#lastMs;
    const keys = await read(
      String(firstIdAt(from)),
      String(firstIdAt(Date.now() + furthestAheadMs)),
      mostKeysRead,
    );
    const ids = keys.flatMap((key) => /^\d{19}/.exec(key) ?? []).map(BigInt);
    // Other nodes' ids can fill the list, and then any of this node are below its last.
    const last =
      ids.find((id) => nodeOf(id) === node) ?? (keys.length === mostKeysRead ? ids.at(-1) : undefined);
    if (last === undefined) return 0;
    this.#moveTo(timeOf(last) + 1);
    return timeOf(last) + 1 - from;
  }

  #moveTo(ms: number): void {
    if (ms <= this.#lastMs) return;
    this.#lastMs = ms;
    this.#sequence = 0;
  }
}
