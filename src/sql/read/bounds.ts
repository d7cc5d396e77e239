import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { Param } from "../../plan/param.js";
import type { Window } from "../../plan/read.js";
import { type Compiler, commas, spaced } from "../statement.js";

export interface Bounds {
  limit: SQLWrapper;
  offset?: SQLWrapper;
  /** Their sum, as one value, because MySQL allows no arithmetic in LIMIT. */
  end: SQLWrapper;
}

/** The LIMIT and OFFSET. One extra row is read, to learn whether there are more. */
export function boundsOf(compiler: Compiler, window: Window): Bounds {
  const size =
    window.kind === "list"
      ? (window.limit ?? Param.fixed(window.most.maxRows + 1))
      : window.size.map((each) => each + 1);
  const limit = compiler.count(size);
  if (window.kind === "page" && !window.first) {
    const end = compiler.slot((run) => String((run.number ?? 0) + size.get(run.values)), { variable: true });
    return { limit, offset: compiler.runNumber(), end: compiler.fragments.rowCount(end) };
  }
  if (window.kind !== "list" || !window.offset) return { limit, end: limit };
  const { offset } = window;
  const binding = size.binding === "variable" ? size.binding : offset.binding;
  const end = new Param(offset.path, (values) => offset.get(values) + size.get(values), binding);
  return { limit, offset: compiler.count(offset), end: compiler.count(end) };
}

/** Applies a nested list's limit and offset to rows that `rank` numbers within each parent. */
export function withinBounds(
  { fragments, model }: Compiler,
  ranked: SQL,
  rank: SQL,
  { limit, offset }: Omit<Bounds, "end">,
): SQL {
  const skipped = offset && fragments.parameter(fragments.types.count, offset);
  const range = skipped
    ? sql`${rank} > ${skipped} and ${rank} <= ${skipped} + ${limit}`
    : sql`${rank} <= ${limit}`;
  const cap = sql.raw(String(model.limits.maxResponseRows + 1));
  return sql`select * from (${ranked}) as s where ${range} order by ${rank} limit ${cap}`;
}

/**
 * As `withinBounds`, for rows that are not numbered yet. `from` reads a subquery called `s`. `ordinal` is its cell
 * that tells the parent, and `terms` sort by its cells.
 */
export function boundedForEachParent(
  compiler: Compiler,
  from: SQL,
  ordinal: number,
  terms: readonly SQL[],
  bounds: Omit<Bounds, "end">,
): SQL {
  const window = spaced(
    sql.raw(`partition by c${ordinal}`),
    terms.length > 0 && sql`order by ${commas(terms)}`,
  );
  return withinBounds(compiler, sql`select s.*, row_number() over (${window}) as n ${from}`, sql`n`, bounds);
}
