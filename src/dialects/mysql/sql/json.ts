import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { listOf } from "../../common/standard-sql.js";
import { type Fragments, mapParameter } from "../../contract.js";
import { containerAt, keyLeg, pathOfKeys, valueAt } from "./json-paths.js";

const isPosition = (step: string) => /^(0|-?[1-9]\d{0,8})$/.test(step);

/**
 * Converts path steps to the legs of a MySQL JSON path, which must say whether each step is an object key or
 * an array index. A step of digits may be either, so up to four readings are tried: bit 0 of `reading` makes
 * the first such step an index, and bit 1 all the later ones. Returns undefined for a reading that repeats
 * another.
 */
function legsOf(packed: string, reading: number): string[] | undefined {
  const steps = JSON.parse(packed) as string[];
  const first = steps.findIndex(isPosition);
  if (reading >= 2 ** Math.min(steps.filter(isPosition).length, 2)) return undefined;
  return steps.map((step, at) => {
    if (!isPosition(step) || !(reading & (at === first ? 1 : 2))) return keyLeg(step);
    return step === "-1" ? "[last]" : step.startsWith("-") ? `[last-${-1 - Number(step)}]` : `[${step}]`;
  });
}

function valueForReading(mariadb: boolean, json: SQLWrapper, path: SQLWrapper, reading: number): SQL {
  function pathOf(keep: (legs: string[]) => string[]): SQLWrapper {
    const text = mapParameter(path, (packed) => {
      const legs = legsOf(packed, reading);
      return legs ? `$${keep(legs).join("")}` : null;
    });
    // In a constant path, MariaDB resolves `[last]` by the first array that it meets, and keeps that position.
    return mariadb && reading > 0 ? sql`concat(${text}, if(${json} is null, null, ''))` : text;
  }
  const value = valueAt(
    mariadb,
    json,
    pathOf((legs) => legs),
  );
  if (reading === 0) return value;
  // MySQL returns a non-array value itself for `[0]` and `[last]`, so the container must be tested for being
  // an array.
  const parent = pathOf((legs) => {
    const doubtful = legs.findLastIndex((leg) => leg === "[0]" || leg === "[last]");
    return legs.slice(0, doubtful === -1 ? legs.findIndex((leg) => leg.startsWith("[")) : doubtful);
  });
  return sql`if(json_type(${containerAt(mariadb, json, parent)}) = 'ARRAY', ${value}, null)`;
}

export const isNumber = (json: SQLWrapper) =>
  sql`json_type(${json}) in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')`;
const typeName = (json: SQLWrapper) => sql`cast(json_type(${json}) as binary)`;

/** MariaDB's JSON is text, which its operators would compare letter by letter. */
export function compareJsonText(left: SQLWrapper, operator: string, right: SQLWrapper): SQL {
  if (operator === "=" || operator === "<>")
    return sql`json_equals(${left}, ${right}) ${sql.raw(operator)} 1`;
  const by = (form: (json: SQLWrapper) => SQL) => sql`${form(left)} ${sql.raw(operator)} ${form(right)}`;
  const asNumbers = by((json) => sql`cast(concat(${json}) as decimal(65, 30))`);
  return sql`if(${isNumber(left)}, ${asNumbers}, ${by((json) => sql`cast(json_unquote(${json}) as binary)`)})`;
}

/** Whether an object has the key that `path` names, or an array has `text`, which is the key as a JSON string. */
function hasMember(mariadb: boolean, json: SQLWrapper, path: SQLWrapper, text: SQLWrapper): SQL {
  const inObject = mariadb
    ? sql`json_exists(${json}, ${path})`
    : sql`json_contains_path(${json}, 'one', ${path})`;
  // JSON_CONTAINS would also look inside nested arrays.
  return sql`(${inObject} or json_overlaps(${json}, ${text}))`;
}

/** Each key is looked up as `hasKey` does it, because MariaDB compares the results of JSON_KEYS by their spelling. */
function hasKeys(mariadb: boolean, json: SQLWrapper, keys: SQLWrapper, needed: "any" | "all"): SQL {
  const pairs = mapParameter(keys, (list) =>
    JSON.stringify((JSON.parse(list) as string[]).map((key) => [pathOfKeys([key]), JSON.stringify(key)])),
  );
  const text = sql`longtext character set utf8mb4 collate utf8mb4_bin`;
  const wanted = sql`json_table(${pairs}, '$[*]' columns (leg ${text} path '$[0]', quoted ${text} path '$[1]')) as wanted`;
  const found = hasMember(mariadb, json, sql`wanted.leg`, sql`wanted.quoted`);
  const count = (condition: SQL) => sql`(select count(*) from ${wanted} where ${condition})`;
  const test = needed === "any" ? sql`${count(found)} > 0` : sql`${count(sql`${found} is not true`)} = 0`;
  return sql`if(${json} is null or ${keys} is null, null, ${test})`;
}

type JsonSql = Pick<Fragments, "hasKey" | "hasKeys" | "jsonAt" | "whenSameJsonType">;

export const jsonSql = (mariadb: boolean): JsonSql => ({
  hasKey(json, key) {
    const path = mapParameter(key, (text) => pathOfKeys([text]));
    return hasMember(mariadb, json, path, mapParameter(key, JSON.stringify));
  },
  hasKeys: (json, keys, needed) => hasKeys(mariadb, json, keys, needed),
  jsonAt: (json, path) =>
    sql`coalesce(${listOf([0, 1, 2, 3].map((reading) => valueForReading(mariadb, json, path, reading)))})`,
  whenSameJsonType: (left, right, comparison) =>
    sql`((${typeName(left)} = ${typeName(right)} or ${isNumber(left)} and ${isNumber(right)}) and ${comparison})`,
});
