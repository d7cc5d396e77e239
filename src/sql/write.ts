import { type SQL, sql } from "drizzle-orm";
import { certain } from "../core/errors.js";
import type { Change, WritePlan } from "../plan/write.js";
import type { Guarded } from "../rules/guard.js";
import { Assignments, type Made } from "./assignment.js";
import type { Selection } from "./compiled.js";
import { conditionSql, whereClause } from "./expression.js";
import { matchKeys, projectReturning } from "./find.js";
import { Inputs } from "./inputs.js";
import { Scope } from "./scope.js";
import { type Compiler, commas, spaced } from "./statement.js";

export interface CompiledWrite extends Selection {
  made: Made[];
}

/** Each item is a change. An insert returns its rows in the items' order; other writes return ordinals. */
export function compileWrite(compiler: Compiler, plan: Guarded<WritePlan>): CompiledWrite {
  const { table } = plan.target;
  if (plan.target.masks) throw new Error("A write cannot keep to masks, so its rows must be found first.");
  const scope = new Scope(compiler, table);
  const changes = new Inputs<Change>(compiler, plan.many);
  const assignments = new Assignments(scope, changes, plan.statement === "insert");
  const names = plan.assignments.map(({ column }) => sql.identifier(column.name));
  const values = plan.assignments.map(({ column, value }) => assignments.value(column, value));
  const projection = projectReturning(scope, plan.returning, false);
  const ordinal = plan.many && plan.statement !== "insert" ? projection.add(changes.ordinal) : undefined;

  let query: SQL;
  if (plan.statement === "insert") {
    const columns = names.length > 0 && sql`(${commas(names)})`;
    let rows = columns ? sql`values (${commas(values)})` : sql`default values`;
    if (plan.many) rows = sql`select ${commas(values)} from ${changes.from()} order by ${changes.ordinal}`;
    query = spaced(
      sql`insert into ${scope.from}`,
      columns,
      rows,
      plan.skipDuplicates && compiler.fragments.skipDuplicates,
    );
  } else {
    const where = whereClause([
      ...matchKeys(scope, plan.match, changes, (change) => change.key),
      versionCheck(scope, plan, changes),
      conditionSql(scope, plan.target.where),
    ]);
    if (plan.statement === "delete") {
      query = spaced(sql`delete from ${scope.from}`, plan.many && sql`using ${changes.from()}`, where);
    } else {
      const settings =
        names.length > 0 ? names.map((name, index) => sql`${name} = ${values[index]}`) : [touch(scope)];
      query = spaced(
        sql`update ${scope.from} set ${commas(settings)}`,
        plan.many && sql`from ${changes.from()}`,
        where,
      );
    }
  }

  const returns = projection.width > 0 || plan.returning.outputs.length > 0;
  const statement = compiler.render(spaced(query, returns && sql`returning ${projection.list()}`));
  const added = plan.assignments
    .filter(({ value }) => value.kind === "added" || value.kind === "applied")
    .map(({ column }) => column);
  statement.writes = { table, statement: plan.statement, added };
  return { ...projection.selection(statement, ordinal), made: assignments.made };
}

/** An update that changes no column still finds, locks and returns its row. */
function touch(scope: Scope): SQL {
  const updatable = scope.table.columns.filter((column) => column.updatable);
  const column = certain(updatable.findLast((each) => each.catalog.canSelect) ?? updatable[0]);
  return sql`${sql.identifier(column.name)} = ${scope.value(column)}`;
}

function versionCheck(scope: Scope, plan: WritePlan, changes: Inputs<Change>): SQL | undefined {
  const { version } = scope.table;
  if (!version || plan.checksVersion === "none") return undefined;
  const { codecs } = scope.compiler.dialect;
  const expected = changes.cell(version.type, (change) =>
    codecs.encode(version.type, change.expectedVersion ?? null),
  );
  const current = scope.value(version);
  const same = version.nullable
    ? sql`${current} is not distinct from ${expected}`
    : sql`${current} = ${expected}`;
  if (plan.checksVersion === "all") return same;
  return sql`(${changes.flag((change) => change.expectedVersion === undefined)} or ${same})`;
}
