import { RawValue, type Value } from "../../../catalog/value.js";
import { assertDefined, RequestError } from "../../../core/errors.js";
import type { Capabilities, Codecs, Row, Rows } from "../../../dialects/contract.js";
import type { Column, Table } from "../../../model/model.js";
import type { ParamValues } from "../../../plan/param.js";
import type { Action, Change, Returning } from "../../../plan/write.js";
import type { Selection } from "../../../sql/compiled.js";
import type { Execution } from "../../execution.js";
import { withFailingRow } from "../errors/failing-row.js";
import { explainKeyNotGiven } from "../errors/generated-keys.js";
import { generateValues } from "../values/generated-values.js";
import { databaseCanSkipDuplicates, insertSkippingDuplicates } from "./skip-duplicates.js";
import { StagedWriteRunner, selectionOf } from "./staged-write-runner.js";
import type { FindOptions, StatementCache, WriteOptions } from "./statement-cache.js";

export { type FindOptions, StatementCache, visibleTo } from "./statement-cache.js";

export const columnsOnly = (...lists: (readonly Column[] | undefined)[]): Returning => ({
  columns: [...new Set(lists.flatMap((list) => list ?? []))],
  outputs: [],
});

/** The values of some columns in a row that was returned with `returning`. */
export function valuesIn(row: Row, returning: Returning, columns: readonly Column[]): Value[] {
  return columns.map((column) => {
    const text = row[returning.columns.indexOf(column)];
    return text === null || text === undefined ? null : new RawValue(text);
  });
}

/** Equal for equal values, provided that both came from the database or both from a client. */
export const identityOf = (values: readonly Value[]) => JSON.stringify(values);

/** What a mutation can ask of the database, each for any number of rows at once. */
export class Statements {
  /** Savepoints are not allowed, because the rows have to be written by one transaction id. */
  forbidsSavepoints = false;

  constructor(
    readonly execution: Execution,
    readonly values: ParamValues,
    private readonly cache: StatementCache,
  ) {}

  get capabilities(): Capabilities {
    return this.cache.compiler.dialect.capabilities;
  }

  /** The rows that match each key. */
  async find(
    table: Table,
    match: readonly Column[],
    keys: readonly (readonly Value[])[],
    options: FindOptions,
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

  /** The first rows that meet a condition, in key order. */
  async findWhere(table: Table, limit: number, options: FindOptions) {
    const selection = this.cache.find(table, [], options);
    return {
      rows: await this.execution.run(selection.statement, { values: this.values, number: limit }),
      selection,
    };
  }

  async write(
    action: Action,
    table: Table,
    changes: readonly Change[],
    options: WriteOptions,
  ): Promise<{ rows: Rows; selection: Selection }> {
    const { execution, cache, capabilities } = this;
    const skipsByHand = !!options.skipDuplicates && !databaseCanSkipDuplicates(table, changes, capabilities);
    const own = skipsByHand ? { ...options, skipDuplicates: false } : options;
    const stages = new StagedWriteRunner(execution, this.values, table, (column, count) =>
      this.highest(table, column, count),
    );
    let write = cache.write(action, table, changes, own);
    let items = changes;
    if (write.generatedValues.length > 0) await generateValues(execution, write.generatedValues, changes);
    if ("precomputed" in write && write.precomputed) {
      items = await stages.pinned(write.precomputed, changes);
      write = cache.write(action, table, items, own);
    }
    const send = async (some: readonly Change[]) => {
      const rows = await stages.run(write, some);
      if (action !== "create" || own.skipDuplicates || rows.count >= some.length) return rows;
      throw new RequestError("REJECTED", {
        message: `The database skipped a new ${table.types.row}, by a trigger or a rule.`,
      });
    };
    const skipping = (some: readonly Change[]) =>
      stages.run(cache.write(action, table, items, options), some);
    const run = async (some: readonly Change[]) => {
      if (action === "create" && !table.catalog.triggers.beforeInsert) stages.refuseNulls(some, "insert");
      if (!skipsByHand) return send(some);
      return insertSkippingDuplicates(
        this,
        table,
        some,
        send,
        capabilities.skipsDuplicates ? skipping : undefined,
      );
    };
    try {
      const rows = await withFailingRow(
        execution,
        { table, changes: items },
        run,
        this.canRetry(table) && !options.skipFailingRowSearch,
      );
      return { rows, selection: selectionOf(write) };
    } catch (error) {
      throw action === "create"
        ? explainKeyNotGiven(error, table, changes, execution.environment.model)
        : error;
    }
  }

  /** Whether a failed write to the table can be undone and tried in another way. */
  canRetry(table: Table): boolean {
    return !this.forbidsSavepoints && !table.catalog.noTransactions;
  }

  /** Runs work for its answer alone, and undoes what it wrote. */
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
      /** Equal for rows that hold the same values in the given columns, and for those that are to get the same. */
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
  async defaultOf(table: Table, column: Column): Promise<Value> {
    const [row] = await this.execution.run(this.cache.defaultOf(table, column), { values: [] });
    return valuesIn(row ?? [], columnsOnly([column]), [column])[0] ?? null;
  }

  /** The highest values of an integer column in all the table's rows, from the top. They are never for a caller. */
  async highest(table: Table, column: Column, count: number): Promise<bigint[]> {
    const rows = await this.execution.run(this.cache.highest(table, column), { values: [], number: count });
    return rows.flatMap(([text]) => (text && /^-?\d+$/.test(text) ? [BigInt(text)] : []));
  }
}

/** The positions of keys in one order for all transactions, which for whole numbers is that of an index. */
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
