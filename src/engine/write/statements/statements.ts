import type { Value } from "../../../catalog/value.js";
import type { ServerContext } from "../../../config/server-context.js";
import { assertDefined } from "../../../core/errors.js";
import type { Capabilities, Codecs, Row } from "../../../dialects/contract.js";
import type { Column, Table } from "../../../model/model.js";
import type { ParamValues } from "../../../plan/param.js";
import type { Change } from "../../../plan/write.js";
import type { Statement } from "../../../sql/statement.js";
import type { Execution } from "../../execution.js";
import { columnsOnly, valuesIn } from "./returned-rows.js";
import type { FindOptions, StatementCache, WriteOptions } from "./statement-cache.js";

/** The reads that a mutation needs around its writes. Each takes any number of rows in one statement. */
export class Statements {
  /**
   * Set during a soft-delete cascade, whose rows must all get one transaction id. A savepoint would start a
   * new one.
   */
  forbidsSavepoints = false;
  hasWritten = false;
  /** A hook has run statements after a write, so the rows which that write returned may be out of date. */
  hookMayHaveChangedRows = false;

  constructor(
    readonly execution: Execution,
    readonly values: ParamValues,
    readonly cache: StatementCache,
  ) {}

  get capabilities(): Capabilities {
    return this.cache.compiler.dialect.capabilities;
  }

  async callHook<T>(hook: (context: ServerContext) => T): Promise<Awaited<T>> {
    const { execution } = this;
    const { statementCount } = execution;
    const result = await execution.withContext(hook);
    this.hookMayHaveChangedRows ||= this.hasWritten && execution.statementCount !== statementCount;
    return result;
  }

  /** The rows that match each key. */
  async find(
    table: Table,
    match: readonly Column[],
    keys: readonly (readonly Value[])[],
    options: FindOptions = {},
  ) {
    const selection = this.cache.find(table, match, options);
    const matches = keys.map((): Row[] => []);
    if (keys.length === 0) return { matches, selection };
    const { capabilities, codecs } = this.cache.compiler.dialect;
    const order = options.lock && capabilities.locksInScanOrder ? lockOrder(codecs, match, keys) : undefined;
    const items = order ? order.map((at) => keys[at]) : keys;
    for (const row of await this.execution.run(selection.statement, { values: this.values, items })) {
      const item = Number(row[selection.ordinal ?? 0]) - 1;
      matches[order?.[item] ?? item]?.push(row);
    }
    return { matches, selection };
  }

  /** The rows that match each change's primary key. */
  findByKey(table: Table, changes: readonly Change[], options: FindOptions) {
    const keys = changes.map((change) => assertDefined(change.key));
    return this.find(table, assertDefined(table.key), keys, options);
  }

  /** The first rows that meet a condition, in key order. */
  async findWhere(table: Table, limit: number, options: FindOptions) {
    const selection = this.cache.find(table, [], options);
    return {
      rows: await this.execution.run(selection.statement, { values: this.values, number: limit }),
      selection,
    };
  }

  /** Whether a failed write to the table can be undone and tried in another way. */
  canRetry(table: Table): boolean {
    return !this.forbidsSavepoints && !table.catalog.noTransactions;
  }

  /** Runs `work` in a savepoint that is always rolled back, and returns its result. */
  async withRollback<T>(work: () => Promise<T>): Promise<T> {
    const undo = new Error("The trial is over.");
    let answer: { value: T } | undefined;
    await this.execution
      .savepoint(async () => {
        answer = { value: await work() };
        throw undo;
      })
      .catch((error) => {
        if (error !== undo) throw error;
      });
    return assertDefined(answer).value;
  }

  /** Locks the rows that an update would reach, and says of each whether it holds the given values already. */
  async compare(table: Table, changes: readonly Change[], options: WriteOptions) {
    const { statement, ordinal, cells, complete } = this.cache.comparison(table, changes, options);
    const rows = await this.execution.run(statement, { values: this.values, items: changes });
    return rows.map((row) => ({
      row,
      /** The position of the change that reaches the row. */
      at: ordinal === undefined ? 0 : Number(row[ordinal]) - 1,
      /**
       * `stored` and `wanted` are the row's current and requested values in the updated columns, as
       * comparable text.
       */
      stored: JSON.stringify(cells.map(({ stored }) => row[stored])),
      wanted: JSON.stringify(cells.map(({ wanted }) => row[wanted])),
      unchanged:
        complete &&
        cells.every(
          ({ stored, wanted, equal }) =>
            row[stored] === row[wanted] || (equal !== undefined && row[equal] !== null),
        ),
    }));
  }

  /** What a new row would get in a column that its input leaves out. */
  defaultOf(table: Table, column: Column): Promise<Value> {
    return this.#selectValue(this.cache.defaultOf(table, column), column);
  }

  /** The time on the database's clock, as the column would store it. */
  presentTime(column: Column): Promise<Value> {
    return this.#selectValue(this.cache.presentTime(column), column);
  }

  async #selectValue(statement: Statement, column: Column): Promise<Value> {
    const [row] = await this.execution.run(statement, { values: [] });
    return valuesIn(row ?? [], columnsOnly([column]), [column])[0] ?? null;
  }

  /**
   * The highest values of an integer column, in descending order. This ignores roles and tenants, so never
   * return them to a client.
   */
  async highest(table: Table, column: Column, count: number): Promise<bigint[]> {
    const rows = await this.execution.run(this.cache.highest(table, column), { values: [], number: count });
    return rows.flatMap(([text]) => (text && /^-?\d+$/.test(text) ? [BigInt(text)] : []));
  }
}

/**
 * Sorts the positions of keys, so that all transactions lock rows in the same order. For whole numbers it is
 * the index order.
 */
function lockOrder(
  codecs: Codecs,
  columns: readonly Column[],
  keys: readonly (readonly Value[])[],
): number[] {
  const texts = keys.map((key) =>
    columns.map(({ type }, at) => (codecs.encode(type, key[at] ?? null) ?? "").padStart(20)).join(),
  );
  return [...texts.entries()].sort(([, a], [, b]) => (a < b ? -1 : Number(a > b))).map(([at]) => at);
}
