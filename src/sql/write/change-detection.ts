import { sql } from "drizzle-orm";
import type { Column } from "../../model/model.js";
import type { Change, WritePlan } from "../../plan/write.js";
import type { Guarded } from "../../rules/guard.js";
import type { Selection } from "../compiled.js";
import { Inputs } from "../inputs.js";
import { Scope } from "../scope.js";
import { type Compiler, oneWhere, spaced } from "../statement.js";
import { Assignments } from "./assignment.js";
import { lockOn, projectReturning } from "./find.js";
import { writeWhereClause } from "./write.js";

export interface ChangeDetection extends Selection {
  /**
   * For each assigned column, the indexes of the cells that hold its stored value and its new value. The
   * `equal` cell is not NULL when the two are equal numbers, even if their text differs.
   */
  cells: { column: Column; stored: number; wanted: number; equal?: number }[];
  /** The database user may read every column that the changes give. */
  complete: boolean;
}

/** The kinds of value whose text may differ in digits that mean nothing, as 1.5 and 1.50 do. */
const mayHaveTrailingZeros = ({ type }: Column) => type.kind === "decimal" && type.dimensions === 0;

/**
 * Compiles a SELECT that locks the rows of an update and returns their old and new values, to detect updates
 * that change nothing.
 */
export function compileChangeDetection(compiler: Compiler, plan: Guarded<WritePlan>): ChangeDetection {
  const { fragments } = compiler;
  const scope = new Scope(compiler, plan.target.table);
  const changes = new Inputs<Change>(compiler, plan.many);
  const assignments = new Assignments(scope, changes, false);
  const projection = projectReturning(scope, plan.returning, false);
  // Automatic values and versions are not compared, because they are written only as a result of another
  // change.
  const given = plan.assignments.filter(({ value }) => "partial" in value);
  const readable = given.filter(({ column }) => column.catalog.canSelect);
  const cells = readable.map(({ column, value }) => {
    const { type } = column;
    const wanted = assignments.value(column, value);
    const equal = () => fragments.same(type, scope.comparable(column), fragments.comparable(type, wanted));
    return {
      column,
      stored: projection.column(column),
      wanted: projection.add(fragments.readable(type, wanted)),
      equal: mayHaveTrailingZeros(column) ? projection.add(oneWhere(equal())) : undefined,
    };
  });
  const ordinal = plan.many ? projection.add(changes.ordinal) : undefined;
  const where = writeWhereClause(scope, plan, changes);
  const query = spaced(
    sql`select ${projection.list()} from ${changes.leadingTo(scope.from)}`,
    where,
    lockOn(scope, "update"),
  );
  const statement = compiler.render(query);
  statement.filtered ||= plan.match.length === 0;
  return {
    ...projection.selection(statement, ordinal),
    cells,
    complete: readable.length === given.length,
  };
}
