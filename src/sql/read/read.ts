import { sql } from "drizzle-orm";
import { relationLabel } from "../../model/relations/hops.js";
import {
  type Lookup,
  leavesOf,
  type Measure,
  type ReadPlan,
  type RowOutput,
  type RowSource,
} from "../../plan/read.js";
import type { Guarded } from "../../rules/guard.js";
import { whereClause } from "../clauses.js";
import type {
  CompiledCollection,
  CompiledLookup,
  CompiledSingle,
  LookupItem,
  Selection,
} from "../compiled.js";
import { fromClauseOf } from "../expression.js";
import { isIndexEnd } from "../indexes.js";
import { Inputs } from "../inputs.js";
import { measureSubquery } from "../measures.js";
import { singleRow } from "../reach.js";
import { type Compiler, spaced } from "../statement.js";
import { compileCollection } from "./collection.js";
import { filteredRows } from "./or-branches.js";
import { levelOf } from "./parents.js";
import { type ChildCompiler, Projection } from "./projection.js";

export function compileRead(
  compiler: Compiler,
  plan: Guarded<Exclude<ReadPlan, Lookup>>,
): CompiledCollection | CompiledSingle {
  return plan.kind === "sole"
    ? compileSingle(compiler, plan.from, plan.output, false)
    : childCompiler(compiler)(plan);
}

/** Compiles each level of a read into statements of its own. */
export function childCompiler(compiler: Compiler): ChildCompiler {
  const compile: ChildCompiler = (read) => {
    if ("link" in read) return compileSingle(compiler.fresh(), read.link, read.output, false);
    if (read.kind === "summary") return compileSingle(compiler.fresh(), read.from, read.output, true);
    return compileCollection(compiler.fresh(), read, compile);
  };
  return compile;
}

/**
 * The measures of an output, if each is at one end of an index range. Each then gets a subquery that reads one
 * entry. Any other measure has to read all the rows, and the rest are computed in that same pass.
 */
function indexEndsIn(origin: RowSource, output: RowOutput): Measure[] {
  const leaves = leavesOf(output);
  const ends = leaves.flatMap((leaf) =>
    leaf.kind === "value" && leaf.operand.kind === "measure" && isIndexEnd(origin, leaf.operand)
      ? [leaf.operand]
      : [],
  );
  return ends.length === leaves.length ? ends : [];
}

function compileSingle(
  compiler: Compiler,
  origin: RowSource,
  output: RowOutput,
  measures: boolean,
): CompiledSingle {
  const level = levelOf(compiler, origin);
  const { parents } = level;
  const ends = measures ? indexEndsIn(origin, output) : [];
  const from = measures && ends.length === 0 ? filteredRows(compiler, origin, level) : level.open();
  const { scope } = from;
  for (const end of ends) scope.computedOnce.set(end, measureSubquery(origin, level.open(), end));
  const projection = new Projection(scope, childCompiler(compiler), { joins: true });
  const layout = projection.addOutput(output);
  // With only __typename selected, the statement still needs an aggregate so that it returns one row.
  if (measures && projection.width === 0) projection.add(sql`count(*)`);
  const ordinal = parents && projection.add(parents.ordinal);
  const grouping = measures && parents && sql`group by ${parents.ordinal}`;
  const unchecked = "relation" in origin && origin.candidates ? relationLabel(origin.relation) : undefined;
  const query =
    ends.length > 0
      ? spaced(sql`select ${projection.list()}`, parents && sql`from ${parents.from()}`)
      : spaced(
          sql`select ${projection.list()} from`,
          level.withParents(from),
          whereClause(from.where),
          grouping,
          // There are at most maxResponseRows parents, so one more row than that proves that some parent has two
          // matches.
          !!unchecked && sql.raw(`limit ${compiler.model.limits.maxResponseRows + 1}`),
        );
  const rows = projection.selection(compiler.render(query), ordinal);
  if (!measures) return { kind: "single", rows, unchecked };

  // Over no rows, counts are 0 and every other measure is NULL.
  const empty = new Array<string | null>(projection.width).fill(null);
  for (const leaf of rows.layouts.slice(layout).flatMap(leavesOf)) {
    if (leaf.kind === "cell" && leaf.cell.required) empty[leaf.cell.index] = "0";
  }
  return { kind: "single", rows, empty };
}

export function compileLookup(compiler: Compiler, plan: Guarded<Lookup>): CompiledLookup {
  const select = (own: Compiler, many: boolean): Selection => {
    const keys = new Inputs<LookupItem>(own, many);
    if (many) own.claimCell = (type, read) => keys.cell(type, ({ execution }) => read(execution.caller));
    const { scope, where, from } = fromClauseOf(own, plan.source, [], false, singleRow);

    const given = plan.columns.map((column, index) =>
      own.fragments.comparable(
        column.type,
        keys.cell(column.type, ({ key }) => key[index] ?? null, column),
      ),
    );
    const projection = new Projection(scope, childCompiler(own), { joins: true });
    projection.addOutput(plan.output);
    const ordinal = many ? projection.add(keys.ordinal) : undefined;
    const tables = keys.leadingTo(from());
    const query = sql`select ${projection.list()} from ${tables} ${whereClause([...scope.equals(plan.columns, given), ...where])}`;
    return projection.selection(own.render(query), ordinal);
  };
  const one = select(compiler, false);
  const shared =
    !one.statement.choices && one.statement.slots.every(({ about }) => !about.variable || about.personal);
  return { kind: "lookup", one, many: shared ? () => select(compiler.fresh(), true) : undefined };
}
