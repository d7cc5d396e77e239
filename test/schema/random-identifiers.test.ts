import { lexicographicSortSchema, printSchema, validateSchema } from "graphql";
import { expect, test } from "vitest";
import { serve } from "../support/api.js";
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
    const names = new Set();
    while (names.size < count)
      names.add(
        Array.from({ length: 1 + below(3) }, () => pool[below(pool.length)]).join(below(3) ? "_" : ""),
      );
    return [...names];
  };
  const [enumName, ...tableNames] = distinct(7).map(identifier);
  const labels = distinct(5);
  const tables = tableNames.map((name, at) => ({
    name,
    columns: distinct(7).map(identifier),
    first: at * 10,
    parent: below(6),
  }));
  const links = tables.flatMap(({ name, columns, parent }) => [
    `alter table ${name} add foreign key (${columns[1]}) references ${tables[parent].name} not valid;`,
    `alter table ${name} add foreign key (${columns[2]}) references ${tables[below(6)].name} not valid;`,
  ]);
  const creations = tables.map(
    ({ name, columns: [key, a, b, c, d, e, last], first }) => `
    create table ${name} (${key} int primary key, ${a} int, ${b} int, ${c} int unique, ${d} int, ${e} int, ${last} public.${enumName}[], unique (${a}, ${b}));
    insert into ${name} values (${[0, 1, 2, 3, 4, 5].map((n) => first + n)}, enum_range(null::public.${enumName}));`,
  );
  const type = `create type ${enumName} as enum (${labels.map((label) => `'${label.replaceAll("'", "''")}'`)});`;
  return {
    forward: [type, ...creations, ...links].join(""),
    backward: [type, ...creations.reverse(), ...links.reverse()].join(""),
  };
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
      const [labels] = fields.find(([, result]) => /^\[\w+\]$/.test(result));
      const { rows } = await api.data(`{ rows: ${list} { labels: ${labels} ${numbers} } }`);
      const [{ labels: read, ...row }] = rows;
      expect(new Set(read).size).toBe(5);
      cells.push(...Object.values(row));
    }
    const everyCell = Array.from({ length: 56 }, (_, n) => n).filter((n) => n % 10 < 6);
    expect(cells.sort((a, b) => a - b)).toEqual(everyCell);

    const printed = sdl(api);
    await api.database.script(`drop schema public cascade; create schema public; ${backward}`);
    await api.gateway.reload();
    expect(sdl(api)).toBe(printed);
  },
);
