import { RequestError } from "../../../core/errors.js";
import { withTimeout } from "../../../core/timeout.js";
import {
  type ConnectionOptions,
  type Connector,
  DatabaseError,
  type LocalSettings,
  type ReadRoute,
  type Replicas,
  type Row,
} from "../../contract.js";
import { translateError } from "./errors.js";
import { Pool } from "./pool.js";
import { parseUrl, withUrlOptions } from "./url.js";

// A position is a write-ahead log location (LSN) as 16 hex digits, so that positions can be compared as text.

const pollEveryMs = 250;
/** How long start-up waits to hear from the replicas, and how long one may stay silent. */
const maxSilenceMs = 2000;
/** No replica reaches it, so it sends reads to the primary. */
const unknownPosition = "f".repeat(16);

const toPosition = (lsn: string) =>
  lsn
    .split("/")
    .map((half) => half.toLowerCase().padStart(8, "0"))
    .join("");
const toLsn = (position: string) => `${position.slice(0, 8)}/${position.slice(8)}`;

const identity = "(select system_identifier from pg_control_system()) || '/' || current_database()";
const primaryQuery = `select pg_current_wal_flush_lsn(), ${identity}`;
const standbyQuery = `select case when pg_is_in_recovery() then pg_last_wal_replay_lsn() end, ${identity},
  (select pid from pg_stat_wal_receiver)`;

interface Replica {
  readonly server: Pool;
  /** A separate connection for health checks, so that a busy pool is not mistaken for a dead server. */
  readonly monitor: Pool;
  /** Whether both pools have read their settings back since the replica last failed to answer. */
  negotiated: boolean;
  replayed: string;
  lastSeenAt: number;
  /** The process id of the replica's WAL receiver at the last poll. */
  receiver?: string | null;
  streaming: boolean;
  /** The reason why the replica gets no reads, if there is one. */
  problem?: string;
}

/** Whether to retry on the primary: the replica is down or behind, lacks a new column, or was asked to write. */
const primaryMayServe = (error: unknown) =>
  error instanceof DatabaseError &&
  (error.code === "UNAVAILABLE" || error.code === "INTERNAL" || error.facts.state === "25006");

/** Falls back to the primary and then stays there, so that an operation never reads older data after newer. */
function withFallback(replica: Connector, primary: () => Connector): Connector {
  let fallback: Connector | undefined;
  async function attempt<T>(use: (access: Connector) => Promise<T>, mayRepeat: () => boolean): Promise<T> {
    if (fallback) return use(fallback);
    try {
      return await use(replica);
    } catch (error) {
      if (!primaryMayServe(error)) throw error;
      fallback ??= primary();
      if (!mayRepeat()) throw error;
      return use(fallback);
    }
  }
  return {
    run: (text, parameters, requestState, commits, traits) =>
      attempt(
        (access) => access.run(text, parameters, requestState, commits, traits),
        () => !requestState?.hungUp,
      ),
    transaction(mode, work) {
      let begun = false;
      return attempt(
        (access) =>
          access.transaction(mode, async (transaction) => {
            // A transaction begins with its first statement, and the work can move to the primary only before it runs.
            await transaction.run("select 1", []);
            begun = true;
            return work(transaction);
          }),
        () => !begun,
      );
    },
  };
}

/** Spreads reads over the streaming standbys that answer and keep up. */
export class ReplicaSet implements Replicas {
  latest: string | undefined;
  readonly #replicas: Replica[];
  /** The primary's recent positions, oldest first. A replica that has not reached the first is too far behind. */
  readonly #history: { at: number; position: string }[] = [];
  #identity?: string | null;
  #primaryAnswers = true;
  #roundRobin = 0;
  #closed = false;

  constructor(
    private readonly primary: Pool,
    urls: readonly string[],
    private readonly options: ConnectionOptions,
  ) {
    const quiet = { ...options, log: undefined };
    const targets = urls.map((url) => ({ ...parseUrl(url), primaryOnly: false }));
    this.#replicas = targets.map((target) => ({
      server: new Pool(target, withUrlOptions(quiet, target)),
      monitor: new Pool(target, { ...withUrlOptions(quiet, target), poolSize: 1, poolWaitMs: undefined }),
      negotiated: false,
      replayed: "",
      lastSeenAt: Number.NEGATIVE_INFINITY,
      streaming: false,
    }));
  }

  /** A replica that is down does not stop start-up. It gets reads when it answers. */
  async start(): Promise<void> {
    await this.#poll(() => this.#checkPrimary());
    const heard = Promise.all(this.#replicas.map((replica) => this.#poll(() => this.#checkReplica(replica))));
    await withTimeout<unknown>(maxSilenceMs, heard, () => undefined, { ref: false });
  }

  reader(after: string | undefined, settings?: LocalSettings): ReadRoute {
    if (after !== undefined && !/^[0-9a-f]{16}$/.test(after)) {
      throw new RequestError("BAD_USER_INPUT", {
        message: "The rowgate-position header is not a position that this API gave out.",
        hint: "Send the value of a response's rowgate-position header unchanged, or leave the header out.",
      });
    }
    const primary = () => (settings ? this.primary.withSettings(settings) : this.primary.plain);
    const since = performance.now() - maxSilenceMs;
    const eligible = this.#replicas.filter(
      (each) =>
        !each.problem && !this.#isDetached(each) && each.lastSeenAt > since && each.replayed >= (after ?? ""),
    );
    const replica = eligible[this.#roundRobin++ % eligible.length];
    if (!replica) return { access: primary(), key: "primary" };
    // The statement checks the position again, because the server may have restarted or the address may now lead
    // to another. It asks for the replica's last known position, so that clients with different positions can
    // share a batch.
    const reached = after && replica.replayed;
    const access = replica.server.withSettings(settings, reached && toLsn(reached));
    return { access: withFallback(access, primary), key: reached ?? "" };
  }

  async position(): Promise<string> {
    const position = await this.#insertPosition();
    if (position !== unknownPosition) this.#primaryAnswers = true;
    if (!this.latest || position > this.latest) this.latest = position;
    return position;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.#replicas.flatMap(({ server, monitor }) => [server.close(5), monitor.close(0)]));
  }

  /**
   * After a failover, a replica can remain on the old primary's timeline, at a position past writes that it will
   * never receive. Such a replica is not streaming. While the primary is down no replica streams, so all of them
   * keep serving.
   */
  #isDetached({ streaming }: Replica): boolean {
    return !streaming && this.#primaryAnswers;
  }

  /** Uses the insert position, because with synchronous_commit off a commit may not have been flushed yet. */
  async #insertPosition(): Promise<string> {
    const [lsn] = await this.#row(this.primary, "select pg_current_wal_insert_lsn()").catch(() => []);
    return lsn ? toPosition(lsn) : unknownPosition;
  }

  async #row(server: Pool, query: string): Promise<Row> {
    return (await server.plain.run(query, []))[0] ?? [];
  }

  /** Polls once now, and then repeatedly in the background. */
  async #poll(ask: () => Promise<void>): Promise<void> {
    if (this.#closed) return;
    await ask();
    setTimeout(() => this.#poll(ask), pollEveryMs).unref();
  }

  async #checkPrimary(): Promise<void> {
    if (this.latest === unknownPosition) {
      const position = await this.#insertPosition();
      if (position !== unknownPosition) this.latest = position;
    }
    const [lsn, identity] = await this.#row(this.primary, primaryQuery).catch(() => []);
    this.#primaryAnswers = !!lsn;
    if (!lsn) return;
    this.#identity = identity;
    const at = performance.now();
    const history = this.#history;
    history.push({ at, position: toPosition(lsn) });
    while ((history[1]?.at ?? at) < at - (this.options.maxReplicaLagMs ?? 0)) history.shift();
  }

  async #checkReplica(replica: Replica): Promise<void> {
    let problem: string | undefined;
    try {
      if (!replica.negotiated) await replica.monitor.negotiate().then(() => replica.server.negotiate());
      replica.negotiated = true;
      const [lsn, identity, receiver] = await this.#row(replica.monitor, standbyQuery);
      replica.replayed = lsn ? toPosition(lsn) : "";
      replica.lastSeenAt = performance.now();
      // A connection attempt that the primary refuses also has a receiver briefly, so the same one must be seen
      // twice.
      replica.streaming = !!receiver && (replica.receiver === undefined || receiver === replica.receiver);
      replica.receiver = receiver ?? null;
      if (identity !== this.#identity) problem = "it is not a copy of the primary's database";
      else if (!lsn) problem = "it is not a standby";
      else if (this.#isDetached(replica)) problem = "it is not streaming from the primary";
      else if (replica.replayed < (this.#history[0]?.position ?? "")) problem = "it is too far behind";
    } catch (thrown) {
      const { facts, message } = translateError(thrown);
      replica.negotiated = false;
      // Only the first error of an outage names its cause, so that message is kept.
      if (replica.problem?.startsWith("it does not answer")) return;
      problem = `it does not answer (${facts.reason ?? (facts.state || message)})`;
    }
    if (problem === replica.problem || this.#closed) return;
    replica.problem = problem;
    const status = problem ? `gets no reads: ${problem}` : "gets reads again";
    this.options.log?.({ type: "notice", message: `The replica at ${replica.server.address} ${status}.` });
  }
}
