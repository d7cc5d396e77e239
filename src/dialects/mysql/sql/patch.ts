import { sql } from "drizzle-orm";
import { listOf } from "../../common/standard-sql.js";
import { type PatchFragments, unreachablePath } from "../../patch-fragments.js";
import { patchBase } from "../driver/errors.js";
import { cast } from "./casts.js";
import { containerAt, pathOfKeys } from "./json-paths.js";
import { mergeWithRemovals } from "./mariadb-merge.js";

export function patchSql(mariadb: boolean): PatchFragments {
  return {
    document: (column) => sql`coalesce(${column}, ${mariadb ? sql`'null'` : sql`cast('null' as json)`})`,
    lookupPath: pathOfKeys,
    editPath: (keys) => (keys ? pathOfKeys(keys) : unreachablePath),
    typeAt(document, path) {
      const type = sql`lower(json_type(${containerAt(mariadb, document, path)}))`;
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
      const stored = containerAt(mariadb, document, path);
      return sql`json_merge_preserve(if(json_type(${stored}) = 'ARRAY', ${stored}, json_array()), ${items})`;
    },
    // MariaDB's merge reaches every occurrence of a key, so a repeated one still holds the placeholder.
    unlessKeysRepeat: (_, edited, placeholder) =>
      mariadb && placeholder ? sql`if(instr(${edited}, ${placeholder}), null, ${edited})` : edited,
    refuse(document, number) {
      const overflow = sql`${sql.raw(`${patchBase} + ${number}`)} * (1 + length(${document}))`;
      return mariadb ? sql`concat(${overflow})` : cast(overflow, "json");
    },
  };
}
