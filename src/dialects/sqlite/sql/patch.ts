import { sql } from "drizzle-orm";
import { listOf } from "../../common/standard-sql.js";
import { type PatchFragments, patchMarker, quotedPath, unreachablePath } from "../../patch-fragments.js";
import { raise } from "./primitives.js";

/** SQLite ends a key at the first quotation mark, even after a backslash. */
const pathOf = (keys: readonly string[]) =>
  quotedPath(keys).replace(/\\./g, (escaped) => (escaped === '\\"' ? "\\u0022" : escaped));

export const patchSql: PatchFragments = {
  document: (column) => sql`coalesce(${column}, 'null')`,
  lookupPath: pathOf,
  editPath: (keys) => (keys ? pathOf(keys) : unreachablePath),
  typeAt: (document, path) => sql`json_type(${document}, ${path})`,
  merge: (document, patch) => sql`json_patch(${document}, ${patch()})`,
  remove: (document, paths) => sql`json_remove(${document}, ${listOf(paths)})`,
  first: (array) => sql`(${array} -> 0)`,
  set: (document, entries) =>
    sql`json_set(${document}, ${listOf(entries.flatMap(({ path, value }) => [path, sql`json(${value})`]))})`,
  // The arrays are joined as text. Reading their elements as SQL values would round the numbers.
  appended(document, path, items) {
    const stored = sql`(${document} -> ${path})`;
    const joined = sql`substr(${stored}, 1, length(${stored}) - 1) || ',' || substr(${items}, 2)`;
    return sql`iif(json_array_length(${document}, ${path}) > 0, ${joined}, ${items})`;
  },
  unlessKeysRepeat: (document, edited) =>
    sql`iif(exists (select 1 from json_tree(${document}) as m where typeof(m.key) = 'text' group by m.parent, m.key having count(*) > 1), null, ${edited})`,
  refuse: (_, number) => raise({ code: "BAD_USER_INPUT", message: patchMarker(number) }),
};
