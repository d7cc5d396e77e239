// Some reads choose their rows in a subquery. The statement around it still sees a scope of the same table, so its
// select list, joins and order are compiled as usual.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { Column, Table } from "../../model/model.js";
import { keyIsEnforced } from "../../model/tables/keys.js";
import type { Source } from "../../plan/read.js";
import { type FromClause, whereClause } from "../clauses.js";
import { scopeOf } from "../expression.js";
import type { Scope } from "../scope.js";
import { type Compiler, commas, spaced } from "../statement.js";
import { readsSystemColumn } from "./system-columns.js";

/** Rows of a table, with the clauses that follow their WHERE. */
export interface Choice {
  rows: FromClause;
  tail?: SQL;
}

export const selectFrom = (list: SQLWrapper, rows: FromClause, ...tail: (SQL | undefined)[]) =>
  spaced(sql`select ${list} from`, rows.from(), whereClause(rows.where), ...tail);

/** The key that finds each row again, and no other row. */
export function identifyingKey(table: Table): Column[] | undefined {
  const { key } = table;
  return keyIsEnforced(table) && key?.every(({ catalog }) => catalog.neverNull) ? key : undefined;
}

/** A subquery has neither a function's order nor the physical positions that inheriting tables sort by. */
export function canSubselect(compiler: Compiler, { table, call }: Source): boolean {
  if (call || table.catalog.inherited || readsSystemColumn(compiler, table)) return false;
  return !!compiler.dialect.capabilities.subqueriesKeepColumns || !!identifyingKey(table);
}

const named = (values: readonly SQLWrapper[], prefix: string) =>
  values.map((value, at) => sql`${value} as ${sql.raw(prefix + at)}`);

/**
 * Joins a table to a subquery that selects its key. `select` receives a function that makes the select list, with
 * any further values. Those are then available through `value`.
 */
export function joinedByKey(
  compiler: Compiler,
  source: Source,
  key: readonly Column[],
  select: (list: (scope: Scope, more?: readonly SQLWrapper[]) => SQL) => SQL,
): FromClause & { value(at: number): SQL } {
  const keysOf = (scope: Scope) => key.map((column) => scope.reference(column));
  const chosen = select((scope, more = []) => commas([...named(keysOf(scope), "k"), ...named(more, "m")]));
  const alias = sql.identifier(compiler.alias("k"));
  const scope = scopeOf(compiler, source);
  const tables = compiler.fragments.fromRowSet(sql`(${chosen}) as ${alias}`, scope.from);
  return {
    scope,
    // Only PostgreSQL has types that need an operator of their own. Elsewhere a stored value equals its copy.
    where: key.map((column, at) => {
      const [own, copy] = [scope.reference(column), sql`${alias}.${sql.raw(`k${at}`)}`];
      return column.type.native.operatorSchema
        ? compiler.fragments.compare(column.type, own, "=", copy)
        : sql`${own} = ${copy}`;
    }),
    from: () => spaced(tables, ...scope.joins),
    value: (at) => sql`${alias}.${sql.raw(`m${at}`)}`,
  };
}

/** The rows of all the choices, which must have none in common. `canSubselect` must hold for the source. */
export function subselect(compiler: Compiler, source: Source, choices: readonly Choice[]): FromClause {
  const aliases = choices.map(() => sql.identifier(compiler.alias("u")));
  const union = (list: (scope: Scope) => SQL) =>
    sql.join(
      choices.map(({ rows, tail }, at) => {
        const select = selectFrom(list(rows.scope), rows, tail);
        // SQLite allows no brackets around a member of a union.
        return tail && choices.length > 1 ? sql`select * from (${select}) as ${aliases[at]}` : select;
      }),
      sql` union all `,
    );
  const key = identifyingKey(source.table);
  if (key && !compiler.dialect.capabilities.subqueriesKeepColumns)
    return joinedByKey(compiler, source, key, union);
  return throughSubquery(compiler, source, union);
}

/** The rows of a subquery. `select` receives a function that lists the columns that the statement reads. */
export function throughSubquery(
  compiler: Compiler,
  source: Source,
  select: (list: (scope: Scope) => SQL) => SQL,
): FromClause {
  // Drizzle calls this when it renders the statement, by which time the columns that are read are known.
  const getSQL = () => {
    const columns = source.table.columns.filter(
      ({ catalog, position }) => catalog.canSelect && (source.masks || scope.positionsRead.has(position)),
    );
    return select((inner) =>
      columns.length > 0 ? commas(columns.map((each) => inner.reference(each))) : sql`1`,
    );
  };
  const scope: Scope = scopeOf(compiler, source, [], false, { getSQL });
  return { scope, where: [], from: () => spaced(scope.from, ...scope.joins) };
}
