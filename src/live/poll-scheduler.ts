/** What the scheduler needs to know about a feed. */
export interface Pollable {
  /** The estimated memory that one read takes. */
  readonly bytes: number;
  readonly failures: number;
}

interface FeedState {
  /** A mutation has committed since the feed's last read began, so it should be read before the next poll. */
  stale: boolean;
  /** A subscriber waits for its first result. */
  requested: boolean;
  busy: boolean;
  /** Before this time, a commit does not trigger a read of the feed. */
  restsUntil: number;
  pollsToSkip: number;
}

export interface PollSettings {
  pollMs: number;
  /** The maximum number of concurrent reads. */
  maxReads: number;
}

const maxBytes = 48 * 2 ** 20;
const maxPollsToSkip = 15;
const minGapMs = 20;
const gapMsPerRead = 0.1;

/**
 * Decides when each feed is read: at every poll, and soon after a commit. Reads start in the same turn of the
 * event loop, so that their statements can be merged. No feed waits for another, and no feed has two reads
 * running at once.
 */
export class PollScheduler<Feed extends Pollable> {
  polls = 0;
  readonly #feeds = new Map<Feed, FeedState>();
  readonly #due = new Set<Feed>();
  #reads = 0;
  #bytes = 0;
  #committed = false;
  #sweptAt = 0;
  #starting = false;
  #pollTimer?: NodeJS.Timeout;
  #sweepTimer?: NodeJS.Timeout;

  constructor(
    private readonly settings: () => PollSettings,
    /** Reads a feed and delivers the result. It must not reject. */
    private readonly read: (feed: Feed) => Promise<void>,
    private readonly beforePoll: () => void,
  ) {}

  get size(): number {
    return this.#feeds.size;
  }

  /**
   * Schedules a new read of a feed as soon as possible, even if one is running, and polls the feed from then
   * on.
   */
  request(feed: Feed): void {
    const state = this.#feeds.get(feed) ?? {
      stale: false,
      requested: false,
      busy: false,
      restsUntil: 0,
      pollsToSkip: 0,
    };
    this.#feeds.set(feed, state);
    state.requested = true;
    if (!state.busy) this.#queue(feed);
    this.#pollTimer ??= setTimeout(() => this.#poll(), this.settings().pollMs);
  }

  remove(feed: Feed): void {
    this.#feeds.delete(feed);
    this.#due.delete(feed);
    if (this.#feeds.size > 0) return;
    clearTimeout(this.#pollTimer);
    clearTimeout(this.#sweepTimer);
    this.#pollTimer = this.#sweepTimer = undefined;
  }

  /**
   * Marks the feeds as stale after a commit. The sweeps that read them are throttled, by a gap that grows
   * with the number of feeds.
   */
  commit(): void {
    if (this.#feeds.size === 0) return;
    this.#committed = true;
    this.#sweepSoon();
  }

  #sweepSoon(): void {
    const gapMs = minGapMs + this.#feeds.size * gapMsPerRead;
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
    this.#pollTimer = setTimeout(() => this.#poll(), this.settings().pollMs);
    this.beforePoll();
    this.#sweep(true);
  }

  #sweep(polling: boolean): void {
    const now = performance.now();
    let left = false;
    for (const [feed, state] of this.#feeds) {
      state.stale ||= this.#committed;
      const ready = polling ? state.pollsToSkip-- <= 0 : state.stale && now >= state.restsUntil;
      if (ready && !state.busy) this.#queue(feed);
      else left ||= state.stale;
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
      const { maxReads } = this.settings();
      for (const feed of this.#due) {
        if (this.#reads >= maxReads || this.#bytes >= maxBytes) return;
        this.#due.delete(feed);
        void this.#run(feed, this.#feeds.get(feed) as FeedState);
      }
    });
  }

  async #run(feed: Feed, state: FeedState): Promise<void> {
    // A feed counts for at most a quarter of the memory limit, so that one huge result does not block the
    // other feeds.
    const bytes = Math.min(feed.bytes, maxBytes / 4);
    const startedAt = performance.now();
    const { requested } = state;
    state.busy = true;
    state.stale = state.requested = false;
    this.#reads++;
    this.#bytes += bytes;
    await this.read(feed);
    this.#reads--;
    this.#bytes -= bytes;
    const now = performance.now();
    state.busy = false;
    // A feed that keeps failing backs off exponentially.
    state.pollsToSkip = Math.min(2 ** Math.max(0, feed.failures - 1) - 1, maxPollsToSkip);
    // Resting for twice the read's duration means that, under constant writes, a feed is being read at most a
    // third of the time.
    const restMs = requested ? 0 : 2 * (now - startedAt);
    state.restsUntil = now + restMs + state.pollsToSkip * this.settings().pollMs;
    if (state.requested && this.#feeds.has(feed)) this.#due.add(feed);
    this.#startSoon();
  }
}
