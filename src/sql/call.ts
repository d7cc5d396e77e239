import { type SQL, sql } from "drizzle-orm";
import type { Row } from "../dialects/contract.js";
import type { Call } from "../plan/read.js";
import { Inputs } from "./inputs.js";
import { type Compiler, commas, type Statement } from "./statement.js";

/** The column that holds a row's position in a function's result. */
export const positionColumn = sql.identifier("rowgate position");

function invocation(compiler: Compiler, { routine, args, ordered }: Call, alias: string): SQL {
  const given = routine.catalog.parameters.flatMap(({ name, type, variadic }, index) => {
    const param = args[index];
    const byName = args.slice(0, index).includes(undefined);
    return param
      ? [
          {
            value: compiler.fragments.storable(type, compiler.value(type, param)),
            name: byName ? name : undefined,
            variadic,
          },
        ]
      : [];
  });
  const names = routine.table.columns.map(({ name }) => sql.identifier(name));
  return compiler.fragments.call(routine.catalog, given, alias, names, ordered ? positionColumn : undefined);
}

/** Runs a function that writes, once and to its end, and returns every column of its result. */
export function callStatement(compiler: Compiler, call: Call): Statement {
  const { table, catalog } = call.routine;
  const columns = table.columns.map(({ name, type }) =>
    compiler.fragments.readable(type, sql`f.${sql.identifier(name)}`),
  );
  const list = catalog.result === "nothing" ? sql`true` : commas(columns);
  const cap = sql.raw(String(compiler.model.limits.maxResponseRows + 1));
  return compiler.render(
    sql`select ${list} from ${invocation(compiler, { ...call, ordered: false }, "f")} limit ${cap}`,
  );
}

/**
 * The FROM item for a function's rows. A volatile function has already run, and its rows are passed in as the
 * statement's items. That way a filter or a count does not run it again, and its relations see what it wrote.
 */
export function callFrom(compiler: Compiler, call: Call, alias: string): SQL {
  if (!call.routine.catalog.volatile) return invocation(compiler, call, alias);
  const rows = new Inputs<Row>(compiler, true);
  const columns = call.routine.table.columns.map(({ name, type }, index) => {
    const value = compiler.fragments.storable(
      type,
      rows.cell(type, (row) => row[index] ?? null),
    );
    return sql`${value} as ${sql.identifier(name)}`;
  });
  return sql`(select ${commas(columns)}, ${rows.ordinal} as ${positionColumn} from ${rows.from()}) as ${sql.identifier(alias)}`;
}
