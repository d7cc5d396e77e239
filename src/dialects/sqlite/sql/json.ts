import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { bindOnce } from "./primitives.js";

/** A row of json_each or json_tree as JSON text. */
const memberJson = sql.raw(
  "case when m.type in ('object', 'array') then m.value when m.type = 'text' then json_quote(m.atom) " +
    "when m.type in ('integer', 'real') then quote(m.atom) else m.type end",
);

/** Equal for JSON that differs only in spacing, the order of keys or the spelling of strings and numbers. */
function canonical(json: SQLWrapper): SQL {
  const atom = sql.raw(
    "case when m.type not in ('text', 'integer', 'real') then m.type " +
      "when m.type = 'real' and m.atom = cast(m.atom as integer) then cast(m.atom as integer) else quote(m.atom) end",
  );
  // `place` is built from the unescaped keys above a value. `fullkey` would keep their original escapes.
  return bindOnce(
    "json",
    json,
    (value) =>
      sql`(with recursive "rowgate tree"(place, inside, atom) as (select '', iif(m.type in ('object', 'array'), m.value, null), ${atom} from json_each(json_array(json(${value}))) as m where ${value} is not null union all select place || quote(m.key) || '/', iif(m.type in ('object', 'array'), m.value, null), ${atom} from "rowgate tree", json_each(inside) as m) select group_concat(place || atom, ',' order by place) from "rowgate tree")`,
  );
}

export function compareJson(left: SQLWrapper, operator: string, right: SQLWrapper): SQL {
  const side =
    operator === "=" || operator === "<>" ? canonical : (json: SQLWrapper) => sql`(${json} ->> '$')`;
  return sql`${side(left)} ${sql.raw(operator)} ${side(right)}`;
}

/** Whether the text is a key of the object, or a string in the array. */
export const hasKey = (json: SQLWrapper, key: SQLWrapper): SQL =>
  bindOnce(
    "json",
    json,
    (value) =>
      sql`iif(${value} is null, null, exists (select 1 from json_each(${value}) as m where iif(typeof(m.key) = 'text', m.key, iif(m.type = 'text', m.atom, null)) = ${key}))`,
  );

/** SQLite's paths cannot name every key, and have to know a list from an object. So this walks step by step. */
export function jsonAt(json: SQLWrapper, path: SQLWrapper): SQL {
  const step = sql`${path} ->> depth`;
  const taken = sql`(m.key || '' = ${step} or (typeof(m.key) = 'integer' and (m.key - json_array_length(here)) || '' = ${step}))`;
  return bindOnce(
    "whole",
    json,
    (value) =>
      sql`(with recursive "rowgate walk"(depth, here) as (select 0, json(${value}) union all select depth + 1, ${memberJson} from "rowgate walk", json_each(here) as m where ${taken}) select here from "rowgate walk" where depth = json_array_length(${path}))`,
  );
}

export function whenSameJsonType(left: SQLWrapper, right: SQLWrapper, comparison: SQL): SQL {
  const family = (json: SQLWrapper) =>
    sql`replace(replace(json_type(${json}), 'real', 'integer'), 'false', 'true')`;
  return sql`(${family(left)} = ${family(right)} and ${comparison})`;
}
