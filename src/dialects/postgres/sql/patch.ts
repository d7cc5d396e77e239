import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { type PatchFragments, patchMarker, quotedPath } from "../../patch-fragments.js";
import { formatArray } from "../values/array-text.js";
import { cast, convertTo, literal } from "./casts.js";
import { comparable } from "./comparisons.js";

const valueAt = (document: SQLWrapper, path: SQLWrapper) =>
  sql`jsonb_path_query_first(${document}, ${cast(path, "jsonpath")}, '{}', true)`;

/** A cast that fails. It depends on `text`, so the planner cannot evaluate it early. */
const failure = (number: number, text: SQL) =>
  sql`(${literal(patchMarker(number))} || left(${text}, 0))::int`;

/** PostgreSQL has no merge patch, so each level of objects is a join of the stored keys with the patch's. */
function merge(stored: SQLWrapper, patch: SQLWrapper, depth: number): SQL {
  if (depth === 0) return sql`${patch}`;
  const [old, given] = ["stored", "patch"].map((name) => sql.identifier(`${name} ${depth}`));
  const merged = merge(sql`${old}.value`, sql`${given}.value`, depth - 1);
  const members = sql`jsonb_each(case jsonb_typeof(${stored}) when 'object' then ${stored} end) as ${old} full join jsonb_each(${patch}) as ${given} using (key)`;
  const object = sql`select coalesce(jsonb_object_agg(key, coalesce(${merged}, ${old}.value)), '{}') from ${members} where ${given}.value is distinct from 'null'`;
  return sql`case jsonb_typeof(${patch}) when 'object' then (${object}) else ${patch} end`;
}

export const patchSql: PatchFragments = {
  document: (column) => sql`coalesce(${cast(column, "jsonb")}, 'null')`,
  lookupPath: (keys) => `strict ${quotedPath(keys)}`,
  editPath: (keys = []) => formatArray(keys),
  typeAt: (document, path) => sql`jsonb_typeof(${valueAt(document, path)})`,
  merge: (document, patch, { depth }) => merge(document, patch(), depth),
  remove: (document, paths) =>
    paths.reduce<SQL>((json, path) => sql`(${json} #- ${cast(path, "text[]")})`, sql`${document}`),
  first: (array) => sql`(${array} -> 0)`,
  set: (document, entries) =>
    entries.reduce(
      (json, { path, value }) => sql`jsonb_set(${json}, ${cast(path, "text[]")}, ${value})`,
      sql`${document}`,
    ),
  appended(document, path, items) {
    const stored = valueAt(document, path);
    return sql`(case jsonb_typeof(${stored}) when 'array' then ${stored} else '[]' end || ${items})`;
  },
  refuse: (document, number) => sql`to_jsonb(${failure(number, sql`jsonb_typeof(${document})`)})`,

  array(type, column, add, remove, refusal) {
    const typed = (array: SQLWrapper) => convertTo(type, sql`(${array})`, type.native.stored);
    const compared = (array: SQLWrapper) => comparable(type, typed(array));
    // In FROM, `unnest` would split a composite element into its columns.
    const elements = (array: SQLWrapper, part: string) =>
      sql`select unnest(${typed(array)}) as item, unnest(${compared(array)}) as compared, ${sql.raw(part)} as part, generate_subscripts(${typed(array)}, 1) as n`;
    const positionIn = (array: SQLWrapper) => sql`array_position(${compared(array)}, element.compared)`;
    const added = sql`select * from (${elements(add, "1")}) as element where ${positionIn(add)} = element.n and ${positionIn(column)} is null`;
    const result = sql`array(select element.item from (${elements(column, "0")} union all ${added}) as element where ${positionIn(remove)} is null order by element.part, element.n)`;
    const refused = sql`case when array_ndims(${column}) > 1 then ${failure(refusal, sql`array_dims(${column})`)} end`;
    return sql`case when ${refused} is null then ${result} end`;
  },
};
