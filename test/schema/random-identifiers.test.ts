import { lexicographicSortSchema, printSchema, validateSchema } from "graphql";
import { expect, test } from "vitest";
import { serve } from "../support/api.js";
import { byDatabase, has, target } from "../support/capabilities.js";
import { fieldTypes, identifier } from "./shape.js";

const words = [
  ..."item items Item ITEM node query id _id Id by and or not true null input key count page connection aggregate grouped where column row list".split(
    " ",
  ),
  ..."create update filter range date int constructor __proto__ toString s 1 2024 品 名 é ß 😀 \u0301 $1 ? %s".split(
    " ",
  ),
  ...["_", "__", " ", "-", ".", '"', "'", "\\", "\n", '"""', "*/", ";--"],
];

/** MySQL refuses a name that ends in a blank or holds a character past U+FFFF. */
const isName = (name) => byDatabase({ mysql: !/\s$|😀/u.test(name), other: true });
/** What makes two names one: outside PostgreSQL their case does not count, and in MySQL neither do accents. */
const folded = (name) =>
  byDatabase({
    postgres: name,
    other: name.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ß", "s"),
  });

/** Tables whose names, columns and enum labels are made of awkward pieces. Every cell holds its own number. */
function randomSchema(seed) {
  let state = seed * 7919;
  const below = (limit) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % limit;
  };
  // A few words a schema, so that names meet often.
  const pool = ["item", ...Array.from({ length: 6 }, () => words[below(words.length)])];
  const distinct = (count) => {
    const names = new Map();
    while (names.size < count) {
      const name = Array.from({ length: 1 + below(3) }, () => pool[below(pool.length)]).join(
        below(3) ? "_" : "",
      );
      if (isName(name)) names.set(folded(name), name);
    }
    return [...names.values()];
  };
  const [enumName, ...tableNames] = distinct(7).map(identifier);
  const labels = distinct(5);
  const tables = tableNames.map((name, at) => ({
    name,
    columns: distinct(7).map(identifier),
    first: at * 10,
    parent: below(6),
  }));
  const keyOf = (table) => `${table.name} (${table.columns[0]})`;
  const creations = tables.map(({ name, columns: [key, a, b, c, d, e, last], first, parent }) => {
    const links = [
      `(${a}) references ${keyOf(tables[parent])}`,
      `(${b}) references ${keyOf(tables[below(6)])}`,
    ];
    const columns = `${key} int primary key, ${a} int, ${b} int, ${c} int unique, ${d} int, ${e} int`;
    const numbers = [0, 1, 2, 3, 4, 5].map((n) => first + n);
    // The keys point at no row, and at tables that may not exist yet.
    return byDatabase({
      postgres: {
        table: `create table ${name} (${columns}, ${last} public.${enumName}[], unique (${a}, ${b}));
          insert into ${name} values (${numbers}, enum_range(null::public.${enumName}));`,
        links: links.map((link) => `alter table ${name} add foreign key ${link} not valid;`),
      },
      other: {
        table: `create table ${name} (${columns}, unique (${a}, ${b}), ${links.map((link) => `foreign key ${link}`)});
          insert into ${name} values (${numbers});`,
        links: [],
      },
    });
  });
  const [start, clear] = byDatabase({
    postgres: [
      `create type ${enumName} as enum (${labels.map((label) => `'${label.replaceAll("'", "''")}'`)});`,
      "drop schema public cascade; create schema public;",
    ],
    other: [
      target === "sqlite" ? "pragma foreign_keys = off;" : "set foreign_key_checks = 0;",
      tableNames.map((name) => `drop table ${name};`).join(""),
    ],
  });
  const script = (list) =>
    [start, ...list.map(({ table }) => table), ...list.flatMap(({ links }) => links)].join("");
  return { forward: script(creations), backward: clear + script(creations.toReversed()) };
}

const sdl = (api) => printSchema(lexicographicSortSchema(api.gateway.schema));

test.each(Array.from({ length: 20 }, (_, at) => at + 1))(
  "any identifiers serve, in full and whatever the creation order (seed %i)",
  async (seed) => {
    const { forward, backward } = randomSchema(seed);
    const api = await serve(forward);
    const { schema } = api.gateway;
    expect(validateSchema(schema)).toEqual([]);

    const rowTypes = schema.getPossibleTypes(schema.getType("Node")).map(String);
    const cells = [];
    for (const type of rowTypes) {
      const [list] = Object.entries(fieldTypes(api, "Query")).find(([, result]) => result === `[${type}!]!`);
      const fields = Object.entries(fieldTypes(api, type));
      const numbers = fields
        .filter(([, result]) => /^Int!?$/.test(result))
        .map(([name], at) => `n${at}: ${name}`);
      const { rows } = await api.data(`{ rows: ${list} { ${numbers} } }`);
      cells.push(...Object.values(rows[0]));
      if (!has("arrays")) continue;
      const [labels] = fields.find(([, result]) => /^\[\w+\]$/.test(result));
      const read = await api.data(`{ rows: ${list} { labels: ${labels} } }`);
      expect(new Set(read.rows[0].labels).size).toBe(5);
    }
    const everyCell = Array.from({ length: 56 }, (_, n) => n).filter((n) => n % 10 < 6);
    expect(cells.sort((a, b) => a - b)).toEqual(everyCell);

    const printed = sdl(api);
    await api.database.script(backward);
    await api.gateway.reload();
    expect(sdl(api)).toBe(printed);
  },
);
