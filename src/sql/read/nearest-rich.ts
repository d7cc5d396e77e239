// Nearest-first reads by the distance of a vector or a geometry, where an index does not give the answer by itself.
// Each takes candidates from the index, and reads the table without it if there are too few.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import type { Column } from "../../model/model.js";
import { defaultMetric } from "../../model/rich-types/distances.js";
import { isView } from "../../model/tables/keys.js";
import type { OrderKey, Source } from "../../plan/read.js";
import { alsoWhere, type FromClause } from "../clauses.js";
import { operandSql } from "../expression.js";
import type { Scope } from "../scope.js";
import { boundArguments } from "../snippets.js";
import type { Compiler } from "../statement.js";
import { orderClause } from "./order.js";
import { selectFrom, throughSubquery } from "./subselect.js";

/** A list that wants the first `count` rows in `order`. Each call of `open` gives its rows under new aliases. */
export interface NearestList {
  source: Source;
  order: readonly OrderKey[];
  count: SQLWrapper;
  open(): FromClause;
}

/** A view's indexes are not known, so it may have one. */
const mayBeIndexed = ({ table }: Source, { name }: Column) =>
  isView(table) || table.catalog.indexes.some(({ columns }) => columns.includes(name));

/** Returns undefined for a list whose order does not start with such a distance. */
export function nearestRows(compiler: Compiler, list: NearestList): FromClause | undefined {
  const { source, order, count, open } = list;
  const [first] = order;
  if (first?.operand.kind !== "computed" || first.descending || first.nulls === "first") return undefined;
  const { operand } = first;
  const { computed } = operand;
  const column = computed.distanceFrom;
  if (!column || !mayBeIndexed(source, column)) return undefined;
  const { rich } = column.type;
  const planar = rich?.kind === "GeoJSON" ? rich.distance?.planar : undefined;
  const to = assertDefined(boundArguments(compiler, computed, operand.args)[0]);
  const stored = (scope: Scope) => scope.masked(computed, scope.stored(column));
  const candidates = sql.identifier(compiler.alias("n"));

  /** The first rows in the exact order, among those that meet a further condition. */
  const exactly = (condition: (scope: Scope) => SQL) => {
    const rows = open();
    const tail = sql`${orderClause(rows.scope, order)} limit ${count}`;
    const narrowed = alsoWhere(rows, condition(rows.scope));
    return (columns: (scope: Scope) => SQL) => selectFrom(columns(rows.scope), narrowed, tail);
  };

  if (rich?.kind === "Vector") {
    // An index scan ends early at its own limits, and never finds NULLs or, by cosine, zero vectors.
    const rows = alsoWhere(open(), rich.scanIteratively());
    const distance = rich.distance(stored(rows.scope), to, operand.metric ?? defaultMetric);
    const tail = sql`order by ${distance} fetch first (${count}) rows with ties`;
    const enough = sql`(select count(*) from ${candidates}) >= ${count}`;
    const otherwise = exactly(() => sql`not ${enough}`);
    return throughSubquery(
      compiler,
      source,
      (columns) =>
        sql`(with ${candidates} as materialized (${selectFrom(columns(rows.scope), rows, tail)}) select * from ${candidates} where ${enough} union all (${otherwise(columns)}))`,
    );
  }
  if (!planar) return undefined;

  // The nearest rows in metres are no further away than the furthest of the nearest in degrees.
  const rows = open();
  const distance = operandSql(rows.scope, operand).value;
  const isOnEarth = planar.overlaps(stored(rows.scope), planar.boxAround(to, sql`3e7`));
  const nearInDegrees = selectFrom(
    sql`case when ${isOnEarth} then ${distance} end as metres`,
    rows,
    sql`order by ${planar.degrees(stored(rows.scope), to)} limit ${count}`,
  );
  const box = sql`(select ${planar.boxAround(to, sql`max(metres)`)} from ${candidates})`;
  const enough = sql`(select count(metres) from ${candidates}) >= ${count}`;
  const inBox = exactly((scope) => sql`${enough} and ${planar.overlaps(stored(scope), box)}`);
  const otherwise = exactly(() => sql`not ${enough}`);
  return throughSubquery(
    compiler,
    source,
    (columns) =>
      sql`(with ${candidates} as materialized (${nearInDegrees}) (${inBox(columns)}) union all (${otherwise(columns)}))`,
  );
}
