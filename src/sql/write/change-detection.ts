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
   * For each column that the changes give: the cells of its stored value and of the value that the update would
   * store. `equal` is a cell that is not NULL where the two are one value in different spellings.
   */
  cells: { stored: number; wanted: number; equal?: number }[];
  /** The database user may read every column that the changes give. */
  complete: boolean;
}

/** The kinds of value whose text may differ in digits that mean nothing, as 1.5 and 1.50 do. */
const mayHaveTrailingZeros = ({ type }: Column) => type.kind === "decimal" && type.dimensions === 0;

/** Locks and shows the rows that an update would reach, with what tells whether it would change them. */
export function compileChangeDetection(compiler: Compiler, plan: Guarded<WritePlan>): ChangeDetection {
  const { fragments } = compiler;
  const scope = new Scope(compiler, plan.target.table);
  const changes = new Inputs<Change>(compiler, plan.many);
  const assignments = new Assignments(scope, changes, false);
  const projection = projectReturning(scope, plan.returning, false);
  // Fills and versions are left out, because they follow from a change and are not one themselves.
  const given = plan.assignments.filter(({ value }) => "partial" in value);
  const readable = given.filter(({ column }) => column.catalog.canSelect);
  const cells = readable.map(({ column, value }) => {
    const { type } = column;
    const wanted = assignments.value(column, value);
    const equal = () => fragments.same(type, scope.comparable(column), fragments.comparable(type, wanted));
    return {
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
  return {
    ...projection.selection(compiler.render(query), ordinal),
    cells,
    complete: readable.length === given.length,
  };
}
