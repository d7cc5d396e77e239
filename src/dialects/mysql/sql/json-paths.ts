// MariaDB stores JSON as it was written. Its JSON_EXTRACT and JSON_CONTAINS_PATH compare keys by their spelling, so
// they miss "é" where "\u00e9" is stored. JSON_QUERY, JSON_EXISTS and the functions that edit decode both sides.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";

/** The leg of a path that names an object's key. MariaDB rejects a leading minus sign, even in quotation marks. */
export const keyLeg = (key: string) => `.${JSON.stringify(key).replace(/^"-/, '"\\u002d')}`;

export const pathOfKeys = (keys: readonly string[]) => `$${keys.map(keyLeg).join("")}`;

/** The object or array at a path. For a scalar it is NULL on MariaDB, and the scalar on MySQL. */
export const containerAt = (mariadb: boolean, json: SQLWrapper, path: SQLWrapper): SQL =>
  sql`${sql.raw(mariadb ? "json_query" : "json_extract")}(${json}, ${path})`;

/** The JSON value at a path, or NULL if there is none. */
export function valueAt(mariadb: boolean, json: SQLWrapper, path: SQLWrapper): SQL {
  const sameSpelling = sql`json_extract(${json}, ${path})`;
  if (!mariadb) return sameSpelling;
  // Appending to a scalar wraps it in an array, which JSON_QUERY can return.
  const wrapped = containerAt(true, sql`json_array_append(${json}, ${path}, 0)`, path);
  const anySpelling = sql`coalesce(${containerAt(true, json, path)}, json_extract(${wrapped}, '$[0]'))`;
  const hasBackslash = sql`instr(${path}, x'5c') or instr(${json}, x'5c')`;
  return sql`coalesce(${sameSpelling}, if(${hasBackslash}, ${anySpelling}, null))`;
}
