import { LRUCache } from "lru-cache";
import type { Log } from "../../core/log.js";

const repeatAfterMs = 60_000;

/**
 * Logs the database's own reason for a loss of service, which clients are not told. Reasons that differ only in
 * their numbers, such as a process id or a file name, count as one, and each is logged at most once a minute.
 */
export class OutageLog {
  readonly #recent = new LRUCache<string, true>({ max: 64, ttl: repeatAfterMs });

  /** `server` starts each line, as in "PostgreSQL at localhost:5432". */
  constructor(
    private readonly server: string,
    private readonly log: Log | undefined,
  ) {}

  /** `reason` must hold no SQL and no row's values. `state` is the database's own error code. */
  report(reason: string, state?: string): void {
    const text = reason.replace(/\s+/g, " ").replace(/\.$/, "");
    const key = `${state} ${text.replace(/\d+/g, "")}`;
    if (this.#recent.has(key)) return;
    this.#recent.set(key, true);
    this.log?.({ type: "notice", message: `${this.server}: ${text}${state ? ` (${state})` : ""}.` });
  }
}
