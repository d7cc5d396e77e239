import { LRUCache } from "lru-cache";
import { remember } from "../core/collections.js";
import { certain } from "../core/errors.js";
import { DatabaseError, type Row, type Rows } from "../dialects/contract.js";
import type { Gather, PendingRead } from "../dialects/multiplex.js";
import { Turns } from "./turns.js";

/** One text with one set of parameters, for everyone who asked for just that. */
class Run {
  resolve!: (rows: Rows) => void;
  reject!: (error: unknown) => void;
  readonly rows = new Promise<Rows>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });

  constructor(readonly read: PendingRead) {}
}

/** A merged statement that reaches this many rows is run again in halves. */
const mostRows = 100_000;

/** Collects the statements of one turn of the event loop, and sends those of equal text as one. */
export class Gatherer {
  /** How many statements were sent. */
  statements = 0;
  /** By batch key, then text, then parameters. */
  #waiting = new Map<unknown, Map<string, Map<string, Run>>>();
  /** For the texts that were lately too much for one statement. */
  readonly #capacities = new LRUCache<string, number>({ max: 500, ttl: 60_000 });
  readonly #turns: Turns;
  readonly #apart = new Turns(() => 1);

  constructor(concurrency: () => number) {
    this.#turns = new Turns(concurrency);
  }

  readonly together: Gather = (read) => {
    if (this.#waiting.size === 0) setImmediate(() => this.#flush());
    const texts = remember(this.#waiting, read.batchKey, () => new Map());
    const runs = remember(texts, read.text, () => new Map());
    return remember(runs, JSON.stringify(read.parameters), () => new Run(read)).rows;
  };

  /** For a read that failed last time. Such reads wait for each other, and so hold up nobody else. */
  readonly apart: Gather = (read) => this.#apart.take(() => this.#send(read, read));

  #send(read: PendingRead, { text, parameters }: Pick<PendingRead, "text" | "parameters">): Promise<Rows> {
    return this.#turns.take(() => {
      this.statements++;
      return read.send(text, parameters);
    });
  }

  #flush(): void {
    const waiting = this.#waiting;
    this.#waiting = new Map();
    for (const texts of waiting.values()) for (const runs of texts.values()) this.#start([...runs.values()]);
  }

  #start(runs: Run[]): void {
    const { text, parameters, multiplexer } = certain(runs[0]).read;
    const size = this.#capacities.get(text) ?? Math.max(1, multiplexer?.capacity(text, parameters) ?? 1);
    for (let at = 0; at < runs.length; at += size) {
      const part = runs.slice(at, at + size);
      this.#settle(part, true).catch((error) => {
        for (const run of part) run.reject(error);
      });
    }
  }

  /** Gives whether every run got its rows. One that fails is found by halving, and fails alone. */
  async #settle(runs: Run[], whole: boolean): Promise<boolean> {
    const { read } = certain(runs[0]);
    const merged =
      runs.length > 1 &&
      read.multiplexer?.merge(
        read.text,
        runs.map((run) => run.read.parameters),
        mostRows,
      );
    if (!merged) return (await Promise.all(runs.map((run) => this.#settleOne(run)))).every(Boolean);

    let tooMuch = true;
    try {
      const rows = await this.#send(read, merged);
      if (rows.length < mostRows) return share(rows, runs);
    } catch (error) {
      // After a collision each run's own execution sends it again.
      if (error instanceof DatabaseError && (error.isOutage || error.facts.collided)) {
        for (const run of runs) run.reject(error);
        return false;
      }
      tooMuch = error instanceof DatabaseError && (error.code === "TIMEOUT" || !!error.facts.exhausted);
    }
    const half = Math.ceil(runs.length / 2);
    const halves = [runs.slice(0, half), runs.slice(half)];
    const sound = (await Promise.all(halves.map((part) => this.#settle(part, false)))).every(Boolean);
    // No run was at fault, so it was their number, or the statement is one that cannot be merged.
    if (sound && (whole || (!tooMuch && half === 1)))
      this.#capacities.set(read.text, Math.min(half, this.#capacities.get(read.text) ?? half));
    return sound;
  }

  async #settleOne(run: Run): Promise<boolean> {
    try {
      run.resolve(await this.#send(run.read, run.read));
      return true;
    } catch (error) {
      run.reject(error);
      return false;
    }
  }
}

function share(rows: Rows, runs: Run[]): true {
  const shares = runs.map((): Row[] => []);
  for (const row of rows) certain(shares[Number(row[0]) - 1]).push(row.slice(1));
  for (const [index, own] of shares.entries())
    runs[index]?.resolve(Object.assign(own, { count: own.length }));
  return true;
}
