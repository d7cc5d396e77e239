import { Stored, type Value } from "../../catalog/value.js";
import { remember, serialOf } from "../../core/collections.js";
import { RequestError } from "../../core/errors.js";
import type { Codecs, Row, Rows } from "../../dialects/contract.js";
import type { Column, Table } from "../../model/model.js";
import type { Values } from "../../plan/param.js";
import { always, type Condition, type Source, sourceOf, type Visibility } from "../../plan/read.js";
import type {
  Action,
  Assigned,
  Assignment,
  Change,
  FindPlan,
  Lock,
  Returning,
  WritePlan,
} from "../../plan/write.js";
import { takesPart } from "../../plan/write.js";
import { applyTableRules } from "../../rules/guard.js";
import { compileDefault } from "../../sql/assignment.js";
import type { Selection } from "../../sql/compiled.js";
import { compileFind } from "../../sql/find.js";
import { compileWriteOrStages, type StagedWrite } from "../../sql/staged-write.js";
import type { Compiler, Statement } from "../../sql/statement.js";
import type { CompiledWrite } from "../../sql/write.js";
import type { Execution } from "../execution.js";
import { withBlame } from "./blame.js";
import { makeValues } from "./made-values.js";
import { insertSkippingDuplicates } from "./skip-duplicates.js";
import { Stages, selectionOf } from "./stages.js";

export const columnsOnly = (...lists: (readonly Column[] | undefined)[]): Returning => ({
  columns: [...new Set(lists.flatMap((list) => list ?? []))],
  outputs: [],
});

/** The values of some columns in a row that was returned with `returning`. */
export function valuesIn(row: Row, returning: Returning, columns: readonly Column[]): Value[] {
  return columns.map((column) => {
    const text = row[returning.columns.indexOf(column)];
    return text === null || text === undefined ? null : new Stored(text);
  });
}

/** Equal for equal values, provided that both came from the database or both from a client. */
export const identityOf = (values: readonly Value[]) => JSON.stringify(values);

export interface FindOptions {
  returning: Returning;
  deleted?: Visibility;
  where?: Condition;
  access?: Source["access"];
  lock?: Lock;
  stamp?: boolean;
}

export interface WriteOptions {
  returning: Returning;
  /** The columns that each change's key holds. */
  match?: readonly Column[];
  where?: Condition;
  skipDuplicates?: boolean;
}

export const visibleTo = (action: Action): Visibility =>
  action === "restore" || action === "purge" ? "ONLY" : "EXCLUDE";

const positions = (columns: readonly Column[]) => columns.map((column) => column.position).join();

// One mutation field has one condition and one result, so their presence is enough to tell its statements apart.
const signature = (
  table: Table,
  match: readonly Column[],
  where: Condition,
  { columns, outputs, checks }: Returning,
) =>
  `${serialOf(table)} ${positions(match)} ${where === always} ${positions(columns)} ${outputs.length} ${checks?.map(serialOf)}`;

/** The compiled statements of one mutation field, by the shape of the changes that they were needed for. */
export class StatementCache {
  readonly finds = new Map<string, Selection>();
  readonly defaults = new Map<Column, Statement>();
  readonly writes = new Map<string, CompiledWrite | StagedWrite>();

  constructor(readonly compiler: Compiler) {}
}

/** The three things that a mutation can ask of the database, each for any number of rows at once. */
export class Statements {
  /** Savepoints are not allowed, because the rows have to be written by one transaction id. */
  indivisible = false;

  constructor(
    readonly execution: Execution,
    readonly values: Values,
    private readonly cache: StatementCache,
  ) {}

  /** The rows that match each key. */
  async find(
    table: Table,
    match: readonly Column[],
    keys: readonly (readonly Value[])[],
    options: FindOptions,
  ) {
    const selection = this.#finder(table, match, options);
    const matches = keys.map((): Row[] => []);
    if (keys.length === 0) return { matches, selection };
    const { capabilities, codecs } = this.cache.compiler.dialect;
    const order = options.lock && capabilities.locksAsItReads ? lockOrder(codecs, match, keys) : undefined;
    const items = order ? order.map((at) => keys[at]) : keys;
    for (const row of await this.execution.run(selection.statement, { values: this.values, items })) {
      const item = Number(row[selection.ordinal ?? 0]) - 1;
      matches[order?.[item] ?? item]?.push(row);
    }
    return { matches, selection };
  }

  /** The first rows that meet a condition, in key order. */
  async findWhere(table: Table, limit: number, options: FindOptions) {
    const selection = this.#finder(table, [], options);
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
    const { execution } = this;
    const { capabilities } = this.cache.compiler.dialect;
    const skipsByHand = !!options.skipDuplicates && !capabilities.skipsDuplicates;
    const own = skipsByHand ? { ...options, skipDuplicates: false } : options;
    const stages = new Stages(execution, this.values, table);
    let write = writer(this.cache, action, table, changes, own);
    let items = changes;
    if (write.made.length > 0) await makeValues(execution, write.made, changes);
    if ("pins" in write && write.pins) {
      items = await stages.pinned(write.pins, changes);
      write = writer(this.cache, action, table, items, own);
    }
    const run = async (some: readonly Change[]) => {
      if (action === "create" && !table.catalog.triggers.beforeInsert) stages.refuseNulls(some, "insert");
      if (skipsByHand) return insertSkippingDuplicates(this, table, some, (part) => stages.run(write, part));
      const rows = await stages.run(write, some);
      if (action !== "create" || options.skipDuplicates || rows.count >= some.length) return rows;
      throw new RequestError("REJECTED", {
        message: `The database skipped a new ${table.types.row}, by a trigger or a rule.`,
      });
    };
    // The search for the row at fault writes, and counts on being undone.
    const searchable = !this.indivisible && !table.catalog.noTransactions;
    return {
      rows: await withBlame(execution, { table, changes: items }, run, searchable),
      selection: selectionOf(write),
    };
  }

  /** What a new row would get in a column that its input leaves out. */
  async defaultOf(table: Table, column: Column): Promise<Value> {
    const statement = remember(this.cache.defaults, column, () =>
      compileDefault(this.cache.compiler.fresh(), table, column),
    );
    const [row] = await this.execution.run(statement, { values: [] });
    return valuesIn(row ?? [], columnsOnly([column]), [column])[0] ?? null;
  }

  #finder(
    table: Table,
    match: readonly Column[],
    { returning, deleted, where = always, access, lock, stamp }: FindOptions,
  ): Selection {
    return remember(
      this.cache.finds,
      `${signature(table, match, where, returning)} ${deleted} ${access} ${lock} ${stamp}`,
      () => {
        const plan: FindPlan = {
          kind: "find",
          source: { ...sourceOf(table, where, deleted), access },
          match,
          lock,
          stamp,
          returning,
        };
        return compileFind(this.cache.compiler.fresh(), applyTableRules(plan));
      },
    );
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

const plainWays = [{ kind: "given" }, { kind: "added" }] as const;

function extent(changes: readonly Change[], has: (change: Change) => boolean): "all" | "some" | "none" {
  let count = 0;
  for (const change of changes) if (has(change)) count++;
  return count === 0 ? "none" : count === changes.length ? "all" : "some";
}

function writer(
  cache: StatementCache,
  action: Action,
  table: Table,
  changes: readonly Change[],
  options: WriteOptions,
): CompiledWrite | StagedWrite {
  const { returning, match = [], where = always, skipDuplicates = false } = options;
  const assignments: Assignment[] = [];
  let shape = "";
  for (const column of table.columns) {
    let value: Assigned | undefined;
    const applied = table.updates
      .filter((update) => update.set.has(column))
      .map((update) => ({ kind: "applied" as const, update }));
    for (const [number, way] of (applied.length > 0 ? [...plainWays, ...applied] : plainWays).entries()) {
      const reach = extent(changes, (change) => takesPart(change, column, way));
      if (reach === "none") continue;
      value = { ...way, partial: reach === "some", otherwise: value };
      shape += ` ${column.position}.${number}${reach}`;
    }
    if (value) assignments.push({ column, value });
  }
  const many = changes.length > 1;
  const checksVersion = extent(changes, (change) => change.expectedVersion !== undefined);

  const key = `${action} ${signature(table, match, where, returning)} ${many} ${checksVersion} ${skipDuplicates}${shape}`;
  return remember(cache.writes, key, () => {
    const statement =
      action === "create" ? "insert" : action === "delete" || action === "purge" ? "delete" : "update";
    // A condition in place of keys reads the rows that it chooses.
    const access = match.length === 0 && action !== "create" ? ([action, "read"] as const) : [action];
    const target = { ...sourceOf(table, where, visibleTo(action)), access };
    const plan: WritePlan = {
      kind: "write",
      action,
      statement,
      target,
      many,
      match,
      checksVersion,
      assignments,
      skipDuplicates,
      returning,
    };
    return compileWriteOrStages(cache.compiler.fresh(), applyTableRules(plan));
  });
}
