import { pathToFileURL } from "node:url";
import Libsql from "libsql";
import { LRUCache } from "lru-cache";
import { messageOf } from "../../../core/errors.js";
import { maxResultBytes, tooManyBytes } from "../../../core/memory.js";
import { alreadyClosed } from "../../common/errors.js";
import { DatabaseError, type SqlParameters } from "../../contract.js";
import { classifyStatement, selectsStar, splitAt, tokenize } from "../tokens.js";
import { isBusy, translateError } from "./errors.js";
import { flattenSubqueries } from "./flatten-subqueries.js";
import { packedRowName, packedSelect, type Result, toResult, unpack } from "./result-rows.js";

export interface DatabaseFile {
  path: string;
  maxResponseBytes: number;
}

export interface Prepared {
  statement: Libsql.Statement<[SqlParameters]>;
  /** How rows are returned: all in one blob, one blob for each row, as the driver's values, or not at all. */
  rows: "packed" | "packedEach" | "plain" | "none";
  names: string[];
  writes: boolean;
  /** The statement selects `*`, so its columns change with the table's and it is not cached. */
  everyColumn: boolean;
  /** The table that it writes to. */
  table?: string;
}

/** Just under the maximum length of a string in V8. */
const maxBlobBytes = 500 * 2 ** 20;
const maxStatements = 500;
/** A prepared statement takes some 30 bytes for each character. */
const maxCharacters = 1_000_000;

/** One connection to an existing file. Every call is synchronous, and fails at once instead of waiting for a lock. */
export class Connection {
  readonly #handle: Libsql.Database;
  readonly #prepared = new LRUCache<string, Prepared>({ max: maxStatements, maxSize: maxCharacters });
  #encoding?: string;
  #closed = false;
  #stalled?: Prepared["statement"];

  /** `settings` are pragmas. None may be of a kind that SQLite stores in the file. */
  constructor(
    private readonly file: DatabaseFile,
    settings: readonly string[],
  ) {
    try {
      // Without mode=rw, a missing file would be created.
      this.#handle = new Libsql(`${pathToFileURL(file.path).href}?mode=rw`, { timeout: 0 });
    } catch {
      throw new DatabaseError("UNAVAILABLE", "The database's file cannot be opened.");
    }
    try {
      this.execute(settings.map((setting) => `pragma ${setting}`).join(";"));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The driver ends the process when a closed connection is used. */
  get #open(): Libsql.Database {
    if (this.#closed) throw alreadyClosed();
    return this.#handle;
  }

  get inTransaction(): boolean {
    return !this.#closed && this.#handle.inTransaction;
  }

  /** Runs statements that have no parameters or rows. One that fails on a lock leaves no statement open. */
  execute(script: string): void {
    try {
      this.#open.exec(script);
    } catch (error) {
      throw translateError(error);
    }
  }

  /**
   * A read that failed with SQLITE_BUSY is still open, and would keep the locks of later reads from being
   * released. The driver can reset it only by running it to completion.
   */
  #finishStalled(): void {
    try {
      this.#stalled?.get([]);
    } catch (thrown) {
      const error = translateError(thrown);
      if (isBusy(error)) throw error;
    }
    this.#stalled = undefined;
  }

  prepare(text: string): Prepared {
    if (this.#stalled) this.#finishStalled();
    const known = this.#prepared.get(text);
    if (known) return known;
    try {
      const prepared = this.#prepare(text);
      if (!prepared.everyColumn)
        this.#prepared.set(text, prepared, { size: text.length + 250 * prepared.names.length + 1 });
      return prepared;
    } catch (error) {
      throw translateError(error);
    }
  }

  #prepare(text: string): Prepared {
    const handle = this.#open;
    const tokens = tokenize(text);
    const { verb, table } = classifyStatement(tokens);
    // The driver would run the first statement and drop the rest.
    if (verb === "" || (verb !== "create" && splitAt(tokens, ";").length > 1))
      throw new Error("the SQL must be one statement");
    const everyColumn = selectsStar(tokens);
    // A connection notices that a table has changed only when a statement runs.
    if (everyColumn) handle.exec("select 1 from sqlite_schema limit 1");
    const compile = (whole: string, wrap = (inner: string) => inner) => {
      try {
        return handle.prepare<[SqlParameters]>(wrap(whole));
      } catch (error) {
        if (messageOf(error) !== "parser stack overflow") throw error;
        try {
          return handle.prepare<[SqlParameters]>(wrap(flattenSubqueries(whole)));
        } catch {
          throw error;
        }
      }
    };
    let statement = compile(text);
    const names = statement.columns().map(({ name }) => name);
    if (verb === "select" || verb === "values") {
      const select = tokens.at(-1)?.source === ";" ? text.slice(0, text.lastIndexOf(";")) : text;
      const maxBytes = Math.min(maxResultBytes(this.file.maxResponseBytes), maxBlobBytes);
      statement = compile(select, (inner) => packedSelect(inner, names.length, maxBytes));
      return { statement: statement.raw(), rows: "packed", names, writes: false, everyColumn };
    }
    const rows = names.length === 0 ? "none" : names[0] === packedRowName ? "packedEach" : "plain";
    if (rows !== "none") statement.raw().safeIntegers();
    return { statement, rows, names, writes: verb !== "explain", everyColumn, table };
  }

  query(text: string, parameters: SqlParameters): Result {
    const { statement, rows, names, writes } = this.prepare(text);
    try {
      switch (rows) {
        case "packed":
          return toResult(this.#unpack(statement.get(parameters)) as unknown[][], names);
        case "packedEach":
          return toResult(
            statement.all(parameters).map((row) => this.#unpack(row)),
            names,
          );
        case "plain": {
          const result = toResult(statement.all(parameters) as unknown[][], names);
          // An EXPLAIN that has given all its rows still counts as running, and keeps its lock. `get` resets it.
          if (!writes) statement.get(parameters);
          return result;
        }
        case "none":
          return toResult([], names, statement.run(parameters).changes);
      }
    } catch (thrown) {
      const error = translateError(thrown);
      // `get` does not reset a statement that failed, which would keep its old parameters in place of the next.
      if (rows === "packed") this.#prepared.delete(text);
      if (rows === "packed" && isBusy(error)) this.#stalled = statement;
      throw error;
    }
  }

  #unpack(row: unknown): unknown[] {
    const [blob] = row as [Buffer | null];
    if (!blob) throw tooManyBytes(this.file.maxResponseBytes);
    // The JSON starts with "[", so its first two bytes tell the database's encoding.
    this.#encoding ??= blob[0] === 0 ? "utf-16be" : blob[1] === 0 ? "utf-16le" : "utf-8";
    return unpack(blob, this.#encoding);
  }

  rollBack(): void {
    if (this.inTransaction) this.execute("rollback");
  }

  close(): void {
    if (this.#closed) return;
    // The file stays open until its statements are collected, so the locks have to go first.
    this.rollBack();
    this.#closed = true;
    this.#stalled = undefined;
    this.#prepared.clear();
    this.#handle.close();
  }
}
