// When RETURNING cannot return what the client selected, a write becomes several statements: its rows are
// found and locked, written, and read back.
import { type SQLWrapper, sql } from "drizzle-orm";
import { qualifiedKey } from "../../catalog/catalog.js";
import type { Value } from "../../catalog/value.js";
import type { Column, Table } from "../../model/model.js";
import { isView } from "../../model/tables/keys.js";
import { always, type Condition, leavesOf } from "../../plan/read.js";
import type { AssignedValue, Change, Returning, WritePlan } from "../../plan/write.js";
import type { Guarded } from "../../rules/guard.js";
import { whereClause } from "../clauses.js";
import type { Selection } from "../compiled.js";
import { Inputs } from "../inputs.js";
import { Scope } from "../scope.js";
import { type Compiler, commas, type Statement, spaced } from "../statement.js";
import { Assignments, alternativesOf, type GeneratedValue } from "./assignment.js";
import { compileChangeDetection } from "./change-detection.js";
import { lockOn, matchKeys, projectReturning } from "./find.js";
import {
  assignedTo,
  enforcedKeys,
  identityOf,
  integerKey,
  isAutoIncremented,
  predictableIdentity,
  type RowIdentity,
} from "./row-identity.js";
import {
  type CompiledWrite,
  compileWrite,
  returnsNothing,
  selfAssignableColumn,
  writesThroughTriggers,
  writeWhereClause,
} from "./write.js";

export interface ReadBack {
  identity: RowIdentity;
  /** Each item is an identity's values. */
  selection: Selection;
  /**
   * The index of the first identity cell in each result row. Those cells exist only when the identity is not
   * unique.
   */
  identityAt: number;
}

/** A write that returns the identity of each row, by which the row is then read. */
export interface StagedReread {
  kind: "reread";
  generatedValues: GeneratedValue[];
  write: CompiledWrite;
  readBack: ReadBack;
  /** A view's key column that its trigger generates. RETURNING cannot report that value. */
  unreturnedKey?: Column;
}

export interface StagedInsert {
  kind: "insert";
  generatedValues: GeneratedValue[];
  write: CompiledWrite;
  readBack: ReadBack;
  /** The AUTO_INCREMENT column of the identity. */
  autoIncrement?: Column;
  /**
   * Computes each row's identity values, such as defaults, before the insert. The insert is then given those
   * values, so the rows can be read back.
   */
  precomputed?: { columns: Column[]; statement: Statement };
}

export interface StagedChange {
  kind: "update" | "delete";
  generatedValues: GeneratedValue[];
  /**
   * The SELECT that locks the affected rows. It is absent for a single row whose key is given and does not
   * change.
   */
  before?: {
    /** For a delete, it also selects what the response shows. */
    selection: Selection;
    /**
     * `key` indexes the cells that reveal two changes to the same row. `identity` indexes those that identify
     * the row after the update.
     */
    key: number[];
    identity: number[];
    /** For a delete that must take children first: the cells of each foreign key to the table itself. */
    links: { from: number[]; to: number[] }[];
  };
  write: CompiledWrite;
  /** The write returns the key of each row, which tells the rows that a trigger skipped. */
  returnsKey?: boolean;
  /** Absent when the caller needs to know only which changes matched a row. */
  readBack?: ReadBack;
}

export type StagedWrite = StagedReread | StagedInsert | StagedChange;

const nothing: Returning = { columns: [], outputs: [] };

/** Whether the condition reads only the row's own columns, with no subquery. */
function isLocal(condition: Condition): boolean {
  if ("conditions" in condition) return condition.conditions.every(isLocal);
  if ("condition" in condition) return isLocal(condition.condition);
  if (!("operand" in condition)) return condition.kind === "flag";
  const { operand } = condition;
  return (operand.kind === "jsonAt" ? operand.operand : operand).kind === "column";
}

const showsOwnColumns = ({ outputs, checks = [] }: Returning) =>
  checks.every(isLocal) &&
  outputs.flatMap(leavesOf).every((leaf) => leaf.kind !== "value" || leaf.operand.kind === "column");

/** What a statement's RETURNING can show of a table. */
export const returningOn = ({ dialect }: Compiler, { catalog }: Table, statement: WritePlan["statement"]) =>
  catalog.noReturning ? "none" : dialect.capabilities.returning[statement];

/** One statement where the database can show the rows that it writes, and otherwise the stages that do the same. */
export function compileWriteOrStages(
  compiler: Compiler,
  plan: Guarded<WritePlan>,
): CompiledWrite | StagedWrite {
  const { table } = plan.target;
  // An update that sets nothing, on a table with no self-assignable column, only locks and returns its rows.
  if (plan.statement === "update" && plan.assignments.length === 0 && !selfAssignableColumn(table))
    return { ...compileChangeDetection(compiler, plan), generatedValues: [] };

  const shows = returningOn(compiler, table, plan.statement);
  const inserting = plan.statement === "insert";
  const silent = returnsNothing(plan.returning);
  // For a view, RETURNING gives the values that its trigger received, or a row that has left the view. So its
  // rows are read back.
  const rereads = isView(table) && !!table.key && !silent;
  if (shows === "joined")
    return rereads && plan.statement !== "delete"
      ? stageReread(compiler, plan)
      : compileWrite(compiler, plan);

  const direct =
    shows === "own" && !(inserting ? rereads : isView(table))
      ? showsOwnColumns(plan.returning)
      : silent && (inserting || isLocal(plan.target.where));
  if (direct && (inserting || !plan.many)) return compileWrite(compiler, plan);
  if (!inserting) return stageChange(compiler, plan);
  return shows === "own" ? stageReread(compiler, plan) : stageInsert(compiler, plan);
}

function stageReread(compiler: Compiler, plan: Guarded<WritePlan>): StagedReread {
  const { table } = plan.target;
  const identity = identityOf(table);
  const write = compileWrite(compiler, { ...plan, returning: { columns: identity.columns, outputs: [] } });
  const key = writesThroughTriggers(compiler, table) ? integerKey(table) : undefined;
  return {
    kind: "reread",
    generatedValues: write.generatedValues,
    write,
    readBack: compileReadBack(compiler.fresh(), plan, identity),
    unreturnedKey: key && !assignedTo(plan, key) ? key : undefined,
  };
}

function stageInsert(compiler: Compiler, plan: Guarded<WritePlan>): StagedInsert {
  const identity = predictableIdentity(plan);
  const write = compileWrite(compiler, { ...plan, returning: nothing });
  const autoIncrement = identity.columns.find((column) => isAutoIncremented(plan, column));
  const others = identity.columns.filter((column) => column !== autoIncrement);
  return {
    kind: "insert",
    generatedValues: write.generatedValues,
    write,
    readBack: compileReadBack(compiler.fresh(), plan, identity),
    autoIncrement,
    precomputed: compilePrecomputed(compiler.fresh(), plan, others),
  };
}

function compilePrecomputed(
  compiler: Compiler,
  plan: WritePlan,
  identity: readonly Column[],
): StagedInsert["precomputed"] {
  const changes = new Inputs<Change>(compiler, true);
  const assignments = new Assignments(new Scope(compiler, plan.target.table), changes, true);
  const values = new Map<Column, SQLWrapper>();
  for (const column of identity) {
    const assigned = assignedTo(plan, column);
    const last: AssignedValue | undefined = assigned && alternativesOf(assigned).at(-1);
    const takesDefault = !last || ("partial" in last && last.partial);
    if (takesDefault ? !column.catalog.hasDefault : !["clock", "constant", "sequence"].includes(last.kind))
      continue;
    values.set(
      column,
      compiler.fragments.readable(column.type, assignments.value(column, takesDefault ? undefined : last)),
    );
  }
  if (values.size === 0) return undefined;
  const query = sql`select ${commas([...values.values()])} from ${changes.from()} order by ${changes.ordinal}`;
  return { columns: [...values.keys()], statement: compiler.render(query) };
}

/** A unique key among the matched columns, which guarantees that each change affects at most one row. */
const matchedKey = ({ target, match }: WritePlan) =>
  enforcedKeys(target.table).find((columns) => columns.every((column) => match.includes(column)));

function stageChange(compiler: Compiler, plan: Guarded<WritePlan>): StagedChange {
  const { where } = plan.target;
  const kind = plan.statement === "delete" ? "delete" : "update";
  const key = matchedKey(plan);
  const readsBack = kind === "update" && !returnsNothing(plan.returning);
  const identity = readsBack ? predictableIdentity(plan) : undefined;

  const stays = (column: Column) =>
    !assignedTo(plan, column) && !column.catalog.setOnUpdate && !column.catalog.generated;
  if (identity && key && !plan.many && isLocal(where) && plan.match.every(stays)) {
    const write = compileWrite(compiler, { ...plan, returning: nothing });
    const readBack = compileReadBack(compiler.fresh(), plan, { columns: [...plan.match], unique: true });
    return { kind, generatedValues: write.generatedValues, write, readBack };
  }

  // The row is already tested and locked, so the write finds it by key alone. Repeating the condition might
  // need a subquery on the table that is being written.
  const tested = key && ({ target: { ...plan.target, where: always }, checksVersion: "none" } as const);
  const { table } = plan.target;
  const returnsKey = !!key && table.catalog.triggers.any && returningOn(compiler, table, kind) === "own";
  const returning = returnsKey ? { columns: key, outputs: [] } : nothing;
  const write = compileWrite(compiler, { ...plan, ...tested, returning });
  return {
    kind,
    returnsKey,
    generatedValues: write.generatedValues,
    before: compileBefore(compiler.fresh(), plan, key ?? [], identity?.columns ?? []),
    write,
    readBack: identity && compileReadBack(compiler.fresh(), plan, identity),
  };
}

function compileBefore(
  compiler: Compiler,
  plan: WritePlan,
  key: Column[],
  identity: Column[],
): StagedChange["before"] {
  const { fragments } = compiler;
  const scope = new Scope(compiler, plan.target.table);
  const changes = new Inputs<Change>(compiler, plan.many);
  const assignments = new Assignments(scope, changes, false);
  const deleting = plan.statement === "delete";
  const projection = projectReturning(scope, deleting ? plan.returning : nothing, false);
  const { catalog, columns } = scope.table;
  const cellsOf = (names: string[]) =>
    names
      .flatMap((name) => columns.filter((each) => each.name === name && each.catalog.canSelect))
      .map((column) => projection.column(column));
  const ordered = deleting && plan.many && compiler.dialect.capabilities.checksEachRow;
  const cells = {
    links: catalog.foreignKeys
      .filter(({ target }) => ordered && qualifiedKey(target) === qualifiedKey(catalog))
      .map((each) => ({ from: cellsOf(each.columns), to: cellsOf(each.targetColumns) })),
    key: key.map((column) => projection.column(column)),
    identity: identity.map((column) =>
      projection.add(fragments.readable(column.type, assignments.value(column, assignedTo(plan, column)))),
    ),
  };
  const ordinal = plan.many ? projection.add(changes.ordinal) : undefined;
  const where = writeWhereClause(scope, plan, changes);
  const lock = lockOn(scope, deleting ? "delete" : "update");
  const query = spaced(sql`select ${projection.list()} from ${changes.leadingTo(scope.from)}`, where, lock);
  const statement = compiler.render(query);
  statement.writes = { table: scope.table, statement: plan.statement, added: [] };
  return { ...cells, selection: projection.selection(statement, ordinal) };
}

/**
 * Compiles the SELECT that reads written rows back. It applies no table rule, because the plan's `checks`
 * test those rows.
 */
function compileReadBack(compiler: Compiler, plan: WritePlan, identity: RowIdentity): ReadBack {
  const { fragments, codecs } = compiler.dialect;
  const scope = new Scope(compiler, plan.target.table);
  const one = !plan.many && (plan.statement === "insert" || !!matchedKey(plan));
  const items = new Inputs<readonly Value[]>(compiler, !one);
  const matched = identity.unique
    ? matchKeys(scope, identity.columns, items, (values) => values)
    : identity.columns.map((column, at) => {
        const cell = items.cell(column.type, (values) => codecs.encode(column.type, values[at] ?? null));
        return fragments.same(column.type, scope.comparable(column), fragments.comparable(column.type, cell));
      });
  const projection = projectReturning(scope, plan.returning, false);
  const identityAt = projection.width;
  if (!identity.unique) for (const column of identity.columns) projection.add(scope.readable(column));
  const ordinal = items.many ? projection.add(items.ordinal) : undefined;
  const query = spaced(
    sql`select ${projection.list()} from ${items.leadingTo(scope.from)}`,
    whereClause(matched),
  );
  return { identity, identityAt, selection: projection.selection(compiler.render(query), ordinal) };
}
