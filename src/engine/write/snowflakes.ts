import type { Lease } from "../../dialects/contract.js";

const epochMs = 1_288_834_974_657;
const nodeCount = 1024;
const idsInMillisecond = 4096;
/** An id further ahead than this is taken for a given one, and not for the work of a clock. */
const furthestAheadMs = 86_400_000;
const mostIdsRead = 1000;

const firstIdAt = (ms: number) => BigInt(ms - epochMs) << 22n;
const timeOf = (id: bigint) => Number(id >> 22n) + epochMs;
const nodeOf = (id: bigint) => Number(id >> 12n) % nodeCount;

/** The table that the ids are for. */
export interface StoredIds {
  name: string;
  /** The highest keys in a range, in falling order. */
  between(low: string, high: string, limit: number): Promise<string[]>;
}

interface Node {
  lease: Lease;
  /** The tables in which no id of this node is ahead of our time. */
  caughtUp: Set<string>;
}

/** Makes ids of 41 bits of time, 10 of node and 12 of sequence. One serves all the tables of a process. */
export class Snowflakes {
  #lastMs = 0;
  #sequence = 0;
  #node?: Promise<Node>;

  /** Without a fixed node, one is leased from the database, which keeps processes on any hosts apart. */
  constructor(
    private readonly lease: (count: number) => Promise<Lease>,
    private readonly fixedNode?: number,
  ) {}

  async source(stored: StoredIds): Promise<() => string> {
    const { lease, caughtUp } = await this.#heldNode();
    if (!caughtUp.has(stored.name)) {
      await this.#catchUp(lease.number, stored);
      caughtUp.add(stored.name);
    }
    const node = BigInt(lease.number);
    return () => {
      // Our own time never steps back. When the clock does, or a millisecond is full, it runs ahead a little.
      const now = Date.now();
      if (now > this.#lastMs || ++this.#sequence === idsInMillisecond)
        this.#moveTo(Math.max(now, this.#lastMs + 1));
      return String(firstIdAt(this.#lastMs) | (node << 12n) | BigInt(this.#sequence));
    };
  }

  /** The node's last holder may have had a clock that was ahead of ours, so we go on after its ids. */
  async #catchUp(node: number, stored: StoredIds): Promise<void> {
    const now = Date.now();
    const [low, high] = [firstIdAt(now), firstIdAt(now + furthestAheadMs)];
    const keys = await stored.between(String(low), String(high), mostIdsRead);
    const ids = keys.flatMap((key) => /^\d{19}/.exec(key) ?? []).map(BigInt);
    // Other nodes' ids can fill the list, and then any of this node are below its last.
    const last =
      ids.find((id) => nodeOf(id) === node) ?? (keys.length === mostIdsRead ? ids.at(-1) : undefined);
    this.#moveTo(last === undefined ? now : timeOf(last) + 1);
  }

  #moveTo(ms: number): void {
    if (ms <= this.#lastMs) return;
    this.#lastMs = ms;
    this.#sequence = 0;
  }

  async #heldNode(): Promise<Node> {
    const earlier = this.#node;
    const node = await earlier?.catch(() => undefined);
    if (node?.lease.held) return node;
    if (this.#node === earlier || !this.#node) this.#node = this.#takeNode();
    return this.#node;
  }

  async #takeNode(): Promise<Node> {
    const number = this.fixedNode;
    const lease = number === undefined ? await this.lease(nodeCount) : { number, held: true };
    return { lease, caughtUp: new Set() };
  }
}
