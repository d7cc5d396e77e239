import { type SQLWrapper, sql } from "drizzle-orm";
import { listOf } from "../../common/standard-sql.js";
import { type PatchFragments, quotedPath, unreachablePath } from "../../patch-fragments.js";
import { patchBase } from "../driver/errors.js";
import { cast } from "./casts.js";
import { mergeWithRemovals } from "./mariadb-merge.js";

/** MariaDB rejects a path in which a key starts with a minus sign, even inside quotation marks. */
const pathOf = (keys: readonly string[]) => quotedPath(keys).replaceAll("-", "\\u002d");

export function patchSql(mariadb: boolean): PatchFragments {
  // MariaDB's JSON_EXTRACT misses a key that is stored with other escapes, such as "\u00e9" for "é". JSON_QUERY
  // finds it, but only if its value is an object or an array.
  const containerAt = (document: SQLWrapper, path: SQLWrapper) =>
    sql`${sql.raw(mariadb ? "json_query" : "json_extract")}(${document}, ${path})`;
  return {
    document: (column) => sql`coalesce(${column}, ${mariadb ? sql`'null'` : sql`cast('null' as json)`})`,
    lookupPath: pathOf,
    editPath: (keys) => (keys ? pathOf(keys) : unreachablePath),
    typeAt(document, path) {
      const type = sql`lower(json_type(${containerAt(document, path)}))`;
      return mariadb ? sql`if(json_value(${document}, ${path}) is null, ${type}, 'scalar')` : type;
    },
    merge: (document, patch, shape) =>
      mariadb && shape.removesKeys
        ? mergeWithRemovals(document, patch, shape)
        : sql`json_merge_patch(${document}, ${patch()})`,
    remove: (document, paths) => sql`json_remove(${document}, ${listOf(paths)})`,
    first: (array) => sql`json_extract(${array}, '$[0]')`,
    set: (document, entries) =>
      sql`json_set(${document}, ${listOf(entries.flatMap(({ path, value }) => [path, value]))})`,
    appended(document, path, items) {
      const stored = containerAt(document, path);
      return sql`json_merge_preserve(if(json_type(${stored}) = 'ARRAY', ${stored}, json_array()), ${items})`;
    },
    refuse(document, number) {
      const overflow = sql`${sql.raw(`${patchBase} + ${number}`)} * (1 + length(${document}))`;
      return mariadb ? sql`concat(${overflow})` : cast(overflow, "json");
    },
  };
}
