import type { Lease } from "../../../dialects/contract.js";
import type { KeyRange } from "../../../sql/write/key-range.js";

const epochMs = 1_288_834_974_657;
const nodeCount = 1024;
const idsInMillisecond = 4096;
/** An id further ahead than this is taken for a given one, and not for the work of a clock. */
const furthestAheadMs = 86_400_000;
const maxKeysRead = 1000;

const firstIdAt = (ms: number) => BigInt(ms - epochMs) << 22n;
const timeOf = (id: bigint) => Number(id >> 22n) + epochMs;
const nodeOf = (id: bigint) => Number(id >> 12n) % nodeCount;

/** Reads a table's highest keys in a range, in falling order. */
type KeyReader = (range: KeyRange) => Promise<string[]>;

/** Makes ids of 41 bits of time, 10 of node and 12 of sequence. One serves all the tables of a process. */
export class Snowflakes {
  #lastMs = 0;
  #sequence = 0;
  #lease?: Promise<Lease>;
  /** For each node, the first millisecond after its stored ids. */
  readonly #freeFrom = new Float64Array(nodeCount);

  /** Without a fixed node, one is leased from the database, which keeps processes on any hosts apart. */
  constructor(
    private readonly lease: (count: number) => Promise<Lease>,
    private readonly fixedNode?: number,
  ) {}

  async source(): Promise<() => string> {
    const number = this.fixedNode ?? (await this.#node());
    const node = BigInt(number);
    this.#moveTo(this.#freeFrom[number] ?? 0);
    return () => {
      // Our own time never steps back. When the clock does, or a millisecond is full, it runs ahead a little.
      const now = Date.now();
      if (now > this.#lastMs || ++this.#sequence === idsInMillisecond)
        this.#moveTo(Math.max(now, this.#lastMs + 1));
      return String(firstIdAt(this.#lastMs) | (node << 12n) | BigInt(this.#sequence));
    };
  }

  async #node(): Promise<number> {
    const earlier = this.#lease;
    const lease = await earlier?.catch(() => undefined);
    if (lease?.held) return lease.number;
    if (this.#lease === earlier || !this.#lease) this.#lease = this.lease(nodeCount);
    return (await this.#lease).number;
  }

  /** Notes the ids in a table that are ahead of the clock, and gives the milliseconds by which the last one is. */
  async skipStoredIds(read: KeyReader): Promise<number> {
    const now = Date.now();
    this.#moveTo(now);
    const keys = await read({
      low: String(firstIdAt(now)),
      high: String(firstIdAt(now + furthestAheadMs)),
      limit: maxKeysRead,
    });
    const ids = keys.flatMap((key) => /^\d{19}/.exec(key) ?? []).map(BigInt);
    const [highest, lowest] = [ids[0], ids.at(-1)];
    if (highest === undefined || lowest === undefined) return 0;
    for (const id of ids)
      this.#freeFrom[nodeOf(id)] = Math.max(this.#freeFrom[nodeOf(id)] ?? 0, timeOf(id) + 1);
    // A full list may have left out any node's ids, and those are below its lowest.
    if (keys.length === maxKeysRead) this.#moveTo(timeOf(lowest) + 1);
    return timeOf(highest) - now;
  }

  #moveTo(ms: number): void {
    if (ms <= this.#lastMs) return;
    this.#lastMs = ms;
    this.#sequence = 0;
  }
}
