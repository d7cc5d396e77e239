import type { Caller } from "../core/caller.js";
import { within } from "../core/deadline.js";
import { RequestError } from "../core/errors.js";
import type { Log } from "../core/log.js";
import { type Feed, failedResult, type Result } from "./feed.js";
import { Mailbox } from "./mailbox.js";
import type { LiveRequest } from "./question.js";

/** The parts of a request that say who sent it. */
export interface Shown {
  method: string;
  url: string;
  headers: Caller["headers"];
}

/** Who subscribes. */
export interface Credentials {
  caller: Caller;
  /** What the caller is identified by again, from time to time. */
  credentials: Shown;
  /** What `live.maxPerCaller` counts by. */
  client?: string;
}

export interface Host {
  log: Log;
  recheckMs(): number;
  identify(shown: Shown): Promise<Caller>;
  admit(subscriber: Subscriber): void;
  leave(subscriber: Subscriber): void;
  /** Moves a subscriber to the feed that its caller now leads to. `behind` has it read even if that is no move. */
  place(subscriber: Subscriber, behind: boolean): void;
}

const longestTimerMs = 2 ** 31 - 1;
const answerWithinMs = 15_000;
const retryMs = 2000;

/** Gives up on an identification that does not answer. */
export function inTime(identifying: Promise<Caller>): Promise<Caller> {
  const giveUp = () => {
    const message = "The caller could not be identified in time, so results are held back.";
    throw new RequestError("UNAVAILABLE", { message });
  };
  return within(answerWithinMs, identifying, giveUp, { ref: false });
}

/** A subscription outlasts the request that began it, and keeps only who sent that. */
function apartFromRequest({ claims, headers, authenticated, roles, permissions, expiresAt }: Caller): Caller {
  return { claims, headers, authenticated, roles, permissions, expiresAt };
}

/** One subscription: what it was last sent, and for how long its caller may be believed. */
export class Subscriber {
  readonly mailbox = new Mailbox(() => this.host.admit(this));
  readonly client?: string;
  caller: Caller;
  feed?: Feed<Subscriber>;
  #digest?: string;
  /** While its caller cannot be identified, it is sent no rows. */
  #doubted = false;
  #checks = 0;
  #expiry?: NodeJS.Timeout;
  #recheck?: NodeJS.Timeout;
  readonly #shown: Shown;

  constructor(
    readonly request: LiveRequest,
    { caller, credentials, client }: Credentials,
    private readonly host: Host,
  ) {
    this.caller = apartFromRequest(caller);
    this.client = client;
    this.#shown = credentials;
  }

  /** Starts to watch the caller's credentials. */
  watch(): void {
    this.#watchExpiry();
    this.#recheckLater(this.host.recheckMs());
    this.mailbox.onEnd(() => {
      clearTimeout(this.#expiry);
      clearTimeout(this.#recheck);
    });
  }

  /** A new config may give the same credentials other rights, so nothing is read before they are checked again. */
  reloaded(): void {
    this.host.leave(this);
    clearTimeout(this.#recheck);
    void this.#check();
  }

  /** Sends a result if it differs from the one before. */
  offer(result: Result): void {
    if (!this.#expire() && !this.#doubted) this.#send(result);
  }

  fail(error: unknown): void {
    this.mailbox.put({ ...failedResult(error, this.host.log), final: true });
  }

  #send(result: Result): void {
    if (result.digest === this.#digest && !result.final) return;
    this.#digest = result.digest;
    this.mailbox.put(result);
  }

  #expire(): boolean {
    if (Date.now() < (this.caller.expiresAt ?? Number.POSITIVE_INFINITY)) return false;
    const details = { message: "The token has expired.", hint: "Subscribe again with a new one." };
    this.fail(new RequestError("UNAUTHENTICATED", details));
    return true;
  }

  #watchExpiry(): void {
    const { expiresAt } = this.caller;
    clearTimeout(this.#expiry);
    if (expiresAt === undefined || this.#expire()) return;
    this.#expiry = setTimeout(() => this.#watchExpiry(), Math.min(expiresAt - Date.now(), longestTimerMs));
  }

  #recheckLater(delayMs: number): void {
    if (!this.mailbox.ended) this.#recheck = setTimeout(() => this.#check(), delayMs);
  }

  #doubt(error: unknown): void {
    this.#doubted = true;
    this.#send(failedResult(error, this.host.log));
  }

  async #check(): Promise<void> {
    const check = ++this.#checks;
    const recheckMs = this.host.recheckMs();
    const isCurrent = () => check === this.#checks && !this.mailbox.ended;
    try {
      const caller = await inTime(this.host.identify(this.#shown));
      if (!isCurrent()) return;
      this.caller = apartFromRequest(caller);
      this.host.place(this, this.#doubted);
      this.#doubted = false;
      if (!this.mailbox.ended) this.#watchExpiry();
    } catch (error) {
      if (isCurrent()) this.#doubt(error);
    } finally {
      if (isCurrent()) this.#recheckLater(this.#doubted ? Math.min(recheckMs, retryMs) : recheckMs);
    }
  }
}
