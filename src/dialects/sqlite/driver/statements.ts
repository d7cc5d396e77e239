import { messageOf } from "../../../core/errors.js";
import { classifyStatement, selectsStar, splitAt, tokenize } from "../tokens.js";
import type { NativeConnection, NativeStatement } from "./binding.js";
import { flattenSubqueries } from "./flatten-subqueries.js";
import { packedRowName, packedSelect, type ResultLimit } from "./result-rows.js";

export interface Prepared {
  statement: NativeStatement;
  /** How rows are returned: all in one blob, one blob for each row, as the driver's values, or not at all. */
  rows: "packed" | "packedEach" | "plain" | "none";
  names: string[];
  verb: string;
}

const maxStatements = 1000;
/** A prepared statement takes some 30 bytes for each character. */
const maxCharacters = 1_000_000;

const readVerbs = ["select", "values", "explain"];

/** A PRAGMA counts as a write, so no statement can switch a reader's `query_only` off. */
export const isWrite = (text: string) =>
  !text.startsWith("select ") && !readVerbs.includes(classifyStatement(tokenize(text)).verb);

/**
 * The prepared statements of one connection. None is dropped while the connection is open: libsql finalizes a
 * statement when it is garbage-collected, which would block the event loop until the connection's running
 * statement had ended. A connection whose cache is full is replaced instead.
 */
export class StatementCache {
  /** By the size limit of the result, and then by text. */
  readonly #prepared = new Map<ResultLimit, Map<string, Prepared>>();
  readonly #retained: NativeStatement[] = [];
  #characters = 0;

  constructor(private readonly native: NativeConnection) {}

  get isFull(): boolean {
    return this.#retained.length > maxStatements || this.#characters > maxCharacters;
  }

  /** A SELECT fails as soon as its rows exceed `limit`. */
  get(text: string, limit: ResultLimit = "short"): Prepared | Promise<Prepared> {
    return this.#prepared.get(limit)?.get(text) ?? this.#prepare(text, limit);
  }

  clear(): void {
    this.#prepared.clear();
    this.#retained.length = 0;
  }

  async #prepare(text: string, limit: ResultLimit): Promise<Prepared> {
    const tokens = tokenize(text);
    const { verb } = classifyStatement(tokens);
    // The driver would run the first statement and drop the rest.
    if (verb === "" || (verb !== "create" && splitAt(tokens, ";").length > 1))
      throw new Error("the SQL must be one statement");
    const everyColumn = selectsStar(tokens);
    // A connection notices that a table has changed only when a statement runs.
    if (everyColumn) await this.native.exec("select 1 from sqlite_schema limit 1");
    let statement = await this.#compile(text);
    const names = statement.columns().map(({ name }) => name);
    let rows: Prepared["rows"] =
      names.length === 0 ? "none" : names[0] === packedRowName ? "packedEach" : "plain";
    if (verb === "select" || verb === "values") {
      const select = tokens.at(-1)?.source === ";" ? text.slice(0, text.lastIndexOf(";")) : text;
      statement = await this.#compile(select, (inner) => packedSelect(inner, names.length, limit));
      rows = "packed";
    }
    if (rows !== "none") statement.raw().safeIntegers();
    this.#characters += 250 * names.length;
    const prepared = { statement, rows, names, verb };
    // The columns of `*` change with the table's, so such a statement is prepared for each run.
    if (!everyColumn) this.#prepared.set(limit, (this.#prepared.get(limit) ?? new Map()).set(text, prepared));
    return prepared;
  }

  async #compile(text: string, wrap = (inner: string) => inner): Promise<NativeStatement> {
    const statement = await this.native.prepare(wrap(text)).catch((error) => {
      if (messageOf(error) !== "parser stack overflow") throw error;
      return this.native.prepare(wrap(flattenSubqueries(text))).catch(() => Promise.reject(error));
    });
    this.#retained.push(statement);
    this.#characters += text.length;
    return statement;
  }
}
