import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { listOf } from "../../common/standard-sql.js";
import { type Fragments, mapParameter } from "../../contract.js";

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
    if (!isPosition(step) || !(reading & (at === first ? 1 : 2))) return `.${JSON.stringify(step)}`;
    return step === "-1" ? "[last]" : step.startsWith("-") ? `[last-${-1 - Number(step)}]` : `[${step}]`;
  });
}

function valueAt(mariadb: boolean, json: SQLWrapper, path: SQLWrapper, reading: number): SQL {
  function extract(keep: (legs: string[]) => string[]): SQL {
    const text = mapParameter(path, (packed) => {
      const legs = legsOf(packed, reading);
      return legs ? `$${keep(legs).join("")}` : null;
    });
    // In a constant path, MariaDB resolves `[last]` by the first array that it meets, and keeps that position.
    const forEachRow = mariadb && reading > 0 ? sql`concat(${text}, if(${json} is null, null, ''))` : text;
    return sql`json_extract(${json}, ${forEachRow})`;
  }
  if (reading === 0) return extract((legs) => legs);
  // MySQL returns a non-array value itself for `[0]` and `[last]`, so the container must be tested for being
  // an array.
  const parent = extract((legs) => {
    const doubtful = legs.findLastIndex((leg) => leg === "[0]" || leg === "[last]");
    return legs.slice(0, doubtful === -1 ? legs.findIndex((leg) => leg.startsWith("[")) : doubtful);
  });
  return sql`if(json_type(${parent}) = 'ARRAY', ${extract((legs) => legs)}, null)`;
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

export const jsonSql = (mariadb: boolean): Pick<Fragments, "hasKey" | "jsonAt" | "whenSameJsonType"> => ({
  hasKey(json, key) {
    const path = mapParameter(key, (text) => `$.${JSON.stringify(text)}`);
    return sql`(json_contains_path(${json}, 'one', ${path}) or json_contains(${json}, ${mapParameter(key, JSON.stringify)}))`;
  },
  jsonAt: (json, path) =>
    sql`coalesce(${listOf([0, 1, 2, 3].map((reading) => valueAt(mariadb, json, path, reading)))})`,
  whenSameJsonType: (left, right, comparison) =>
    sql`((${typeName(left)} = ${typeName(right)} or ${isNumber(left)} and ${isNumber(right)}) and ${comparison})`,
});
