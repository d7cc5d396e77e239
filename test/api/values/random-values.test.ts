import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { given, has, needs, skipWithout, target } from "../../support/capabilities.js";
import { dataFor, quote, storedText } from "./column-types.js";
import { exact } from "./samples.js";

let state = 1;
function below(limit) {
  state = (state * 48_271) % 2_147_483_647;
  return state % limit;
}
const pick = (choices) => choices[below(choices.length)];
const several = (most, make) => Array.from({ length: below(most + 1) }, make);
const digits = (count) => Array.from({ length: count }, () => below(10)).join("");
const padded = (number, width = 2) => String(number).padStart(width, "0");
const bytes = (count) => Buffer.from(Array.from({ length: count }, () => below(256)));
const hex = (count) => bytes(count).toString("hex").slice(0, count);
const whole = (most) => `${pick(["", "-"])}${1 + below(9)}${digits(below(most))}`;
const text = () => several(6, () => pick([..."a'\"\\{},() \n\t%$é茶😀", "NULL", "\\u0000"])).join("");
const isPostgres = has("PostgreSQL's own types");
const dayIn = (year) => `${padded(year, 4)}-${padded(1 + below(12))}-${padded(1 + below(28))}`;
const day = () => dayIn(isPostgres ? 1 + below(pick([99, 4000])) : 1000 + below(9000));
/** MySQL's instants end in 2038. */
const instantDay = () => (isPostgres ? day() : dayIn(1971 + below(66)));
const clock = () =>
  `${padded(below(24))}:${padded(below(60))}:${padded(below(60))}${`.${digits(below(7))}`.replace(/\.?0*$/, "")}`;
const era = () => (isPostgres ? pick(["", "", " BC"]) : "");
const json = (depth) =>
  pick([
    text,
    () => (has("exact numbers in JSON") ? exact(`${whole(30)}.${digits(3)}0`) : Number(`${whole(9)}.5`)),
    () => below(100),
    () => true,
    ...(depth > 0
      ? [
          () => several(3, () => json(depth - 1)),
          () => Object.fromEntries(several(3, () => [text(), json(depth - 1)])),
        ]
      : []),
  ])();
const jsonText = (value) => {
  if (Array.isArray(value)) return `[${value.map(jsonText)}]`;
  if (typeof value !== "object") return JSON.stringify(value);
  return (
    value.digits ??
    `{${Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${jsonText(item)}`)}}`
  );
};

/** A column type, a maker of wire values, and how such a value is written in SQL. */
const types = [
  ["boolean", () => below(2) === 1, String],
  ["smallint", () => below(65_536) - 32_768],
  ["integer", () => Number(whole(9))],
  ["bigint", () => whole(18)],
  ["numeric", () => `${whole(40)}.${digits(1 + below(30))}`],
  ["numeric(12, 3)", () => `${whole(9)}.${digits(3)}`],
  ["numeric(50, 20)", () => `${whole(29)}.${digits(20)}`],
  ["money", () => `${whole(15)}.${digits(2)}`],
  ["real", () => Number(`${whole(6)}e${-below(30)}`)],
  ["float8", () => Number(`${whole(18)}e${below(580) - 300}`)],
  ["text", text],
  ["varchar(40)", text],
  ["uuid", () => `${hex(8)}-${hex(4)}-${1 + below(7)}${hex(3)}-${hex(4)}-${hex(12)}`],
  [
    "bytea",
    () => bytes(below(90)).toString("base64"),
    (value) => `'\\x${Buffer.from(value, "base64").toString("hex")}'`,
  ],
  ["timestamptz", () => `${instantDay()}T${clock()}Z${era()}`],
  ["timestamp", () => `${day()}T${clock()}${era()}`],
  ["date", () => day() + era()],
  ["time", clock],
  ["interval", () => `P${whole(4)}Y${whole(5)}DT${1 + below(999)}H${1 + below(59)}.${digits(5)}1S`],
  // SQLite would store a lone number as a float.
  ["jsonb", () => (target === "sqlite" ? [json(3)] : json(3)), (value) => quote(jsonText(value))],
  ["mood", () => pick(["CALM", "ON_EDGE"]), (value) => quote(value.toLowerCase().replace("_", " "))],
  ["inet", () => `10.${below(256)}.${below(256)}.${below(256)}/${8 + below(24)}`],
  ["int8range", () => `[-1${digits(17)},1${digits(17)})`],
  ["varbit", () => several(70, () => below(2)).join("")],
].map(([sql, make, toSql = (value) => quote(String(value))], at) => ({ sql, make, toSql, at }));

function needOf(sql) {
  if (["money", "interval", "inet", "int8range", "varbit"].includes(sql)) return "PostgreSQL's own types";
  return {
    numeric: "unbounded decimals",
    "numeric(50, 20)": "long decimals",
    uuid: "a uuid type",
    mood: "enums",
  }[sql];
}

const columns = types
  .filter(({ sql }) => !needOf(sql) || has(needOf(sql)))
  .map(({ sql, at }) => `one${at} ${sql} ${given("arrays", `, many${at} ${sql}[]`)}`);
const api = serveShared(`${given("enums", "create type mood as enum ('calm', 'on edge');")}
  create table item (id int primary key, ${columns}); create table meant (id int primary key, ${columns})`);

/** `toSql` is how the database itself is told a value, for the row that `item` must equal. */
async function expectSurvival(sql, column, make, toSql) {
  const data = dataFor(api, { graphql: sql.toUpperCase() });
  const rows = Array.from({ length: 40 }, (_, id) => ({ id, [column]: make() }));
  const selection = `{ id ${column} }`;
  await api.database.script("delete from item; delete from meant");

  for (const input of rows.slice(0, 5)) {
    expect(
      await data(`mutation ($input: ItemCreateInput!) { createItem(input: $input) ${selection} }`, { input }),
    ).toEqual({ createItem: input });
  }
  await data("mutation ($inputs: [ItemCreateInput!]!) { createItems(inputs: $inputs) { affectedCount } }", {
    inputs: rows.slice(5),
  });
  expect(await data(`{ items ${selection} }`)).toEqual({ items: rows });

  await api.sql(
    `insert into meant (id, ${column}) values ${rows.map((row) => `(${row.id}, ${toSql(row[column])})`)}`,
  );
  const stored = (table) => api.sql(`select ${storedText({ sql }, column)} as v from ${table} order by id`);
  expect(await stored("item")).toEqual(await stored("meant"));

  for (const row of rows.slice(0, 6)) {
    const where = { [column]: { eq: row[column] } };
    const matching = await api.sql(
      `select id from item where ${column} = (select ${column} from item where id = ${row.id}) order by id`,
    );
    expect(await data("query ($where: ItemWhere) { items(where: $where) { id } }", { where })).toEqual({
      items: matching,
    });
  }
}

describe.each(types)("random $sql", ({ sql, make, toSql, at }) => {
  test("values survive write, read and filter", () => {
    skipWithout(needOf(sql));
    state = 20_240_310 + at;
    return expectSurvival(sql, `one${at}`, make, toSql);
  });

  test("arrays survive write, read and filter", needs("arrays"), () => {
    state = 20_240_410 + at;
    const typed = (value) => `${value === null ? "null" : toSql(value)}::${sql}`;
    const makeList = () => several(4, () => (below(5) ? make() : null));
    return expectSurvival(sql, `many${at}`, makeList, (list) => `array[${list.map(typed)}]::${sql}[]`);
  });
});
