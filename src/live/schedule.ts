/** What the schedule needs to know of a thing that is read again and again. */
export interface Readable {
  /** Roughly the memory that one read takes. */
  readonly bytes: number;
  readonly failures: number;
}

interface Standing {
  /** Something may have changed since its last read began, and should be shown before the next poll. */
  stale: boolean;
  /** A subscriber waits for its first result. */
  wanted: boolean;
  busy: boolean;
  /** Commits do not have it read before this time. */
  restsUntil: number;
  pollsToSkip: number;
}

export interface Pace {
  pollMs: number;
  /** The most reads under way at once. */
  mostReads: number;
}

const mostBytes = 48 * 2 ** 20;
const mostPollsToSkip = 15;
const leastGapMs = 20;
const gapMsPerRead = 0.1;

/**
 * Decides when each feed is read: at every poll, and soon after a commit. Feeds start together, so that their
 * statements can be merged, but none waits for another, and no feed has two reads under way.
 */
export class Schedule<Feed extends Readable> {
  polls = 0;
  readonly #feeds = new Map<Feed, Standing>();
  readonly #due = new Set<Feed>();
  #reads = 0;
  #bytes = 0;
  #committed = false;
  #sweptAt = 0;
  #starting = false;
  #pollTimer?: NodeJS.Timeout;
  #sweepTimer?: NodeJS.Timeout;

  constructor(
    private readonly pace: () => Pace,
    /** Never rejects. */
    private readonly read: (feed: Feed) => Promise<void>,
    private readonly beforePoll: () => void,
  ) {}

  get size(): number {
    return this.#feeds.size;
  }

  /** Has a feed read as soon as can be, by a read that has not begun yet, and at every poll from then on. */
  want(feed: Feed): void {
    const standing = this.#feeds.get(feed) ?? {
      stale: false,
      wanted: false,
      busy: false,
      restsUntil: 0,
      pollsToSkip: 0,
    };
    this.#feeds.set(feed, standing);
    standing.wanted = true;
    if (!standing.busy) this.#queue(feed);
    this.#pollTimer ??= setTimeout(() => this.#poll(), this.pace().pollMs);
  }

  remove(feed: Feed): void {
    this.#feeds.delete(feed);
    this.#due.delete(feed);
    if (this.#feeds.size > 0) return;
    clearTimeout(this.#pollTimer);
    clearTimeout(this.#sweepTimer);
    this.#pollTimer = this.#sweepTimer = undefined;
  }

  /** However many commits come, sweeps keep a gap that grows with their size. */
  commit(): void {
    if (this.#feeds.size === 0) return;
    this.#committed = true;
    this.#sweepSoon();
  }

  #sweepSoon(): void {
    const gapMs = leastGapMs + this.#feeds.size * gapMsPerRead;
    this.#sweepTimer ??= setTimeout(
      () => {
        this.#sweepTimer = undefined;
        this.#sweep(false);
      },
      Math.max(0, this.#sweptAt + gapMs - performance.now()),
    );
  }

  #poll(): void {
    this.polls++;
    this.#pollTimer = setTimeout(() => this.#poll(), this.pace().pollMs);
    this.beforePoll();
    this.#sweep(true);
  }

  #sweep(polling: boolean): void {
    const now = performance.now();
    let left = false;
    for (const [feed, standing] of this.#feeds) {
      standing.stale ||= this.#committed;
      const ready = polling ? standing.pollsToSkip-- <= 0 : standing.stale && now >= standing.restsUntil;
      if (ready && !standing.busy) this.#queue(feed);
      else left ||= standing.stale;
    }
    this.#committed = false;
    this.#sweptAt = now;
    if (left) this.#sweepSoon();
  }

  #queue(feed: Feed): void {
    this.#due.add(feed);
    this.#startSoon();
  }

  #startSoon(): void {
    if (this.#starting || this.#due.size === 0) return;
    this.#starting = true;
    setImmediate(() => {
      this.#starting = false;
      const { mostReads } = this.pace();
      for (const feed of this.#due) {
        if (this.#reads >= mostReads || this.#bytes >= mostBytes) return;
        this.#due.delete(feed);
        void this.#run(feed, this.#feeds.get(feed) as Standing);
      }
    });
  }

  async #run(feed: Feed, standing: Standing): Promise<void> {
    // One huge result leaves room for the small ones.
    const bytes = Math.min(feed.bytes, mostBytes / 4);
    const startedAt = performance.now();
    const { wanted } = standing;
    standing.busy = true;
    standing.stale = standing.wanted = false;
    this.#reads++;
    this.#bytes += bytes;
    await this.read(feed);
    this.#reads--;
    this.#bytes -= bytes;
    const now = performance.now();
    standing.busy = false;
    standing.pollsToSkip = Math.min(2 ** Math.max(0, feed.failures - 1) - 1, mostPollsToSkip);
    // Under constant writes, a feed is then being read for at most a third of the time.
    const restMs = wanted ? 0 : 2 * (now - startedAt);
    standing.restsUntil = now + restMs + standing.pollsToSkip * this.pace().pollMs;
    if (standing.wanted && this.#feeds.has(feed)) this.#due.add(feed);
    this.#startSoon();
  }
}
