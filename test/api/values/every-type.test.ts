import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { camel, columnTypes, dataFor, literal, ownTypes, quote, storedText } from "./column-types.js";

// A column for each type, and row N holds value N of each.
const columnOf = (type) => `${type.name}_value`;
const longest = Math.max(...columnTypes.map((type) => type.values.length));
const rows = Array.from(
  { length: longest + 1 },
  (_, at) => `(${at}, 1, ${columnTypes.map(({ values }) => quote(values[at]?.[0] ?? null))})`,
);

const columns = `id int primary key, shelf_id int references shelf, ${columnTypes.map((type) => `${columnOf(type)} ${type.sql}`)}`;

const api = serveShared(`${ownTypes}
  create table shelf (id int primary key);
  create table item (${columns});
  insert into shelf values (1), (2);
  insert into item values ${rows};
  create table copy (${columns})`);

describe.each(columnTypes)("a $sql column", (type) => {
  const field = camel(columnOf(type));
  const wires = type.values.map(([, wire]) => wire);
  const expected = [...wires, null].map((v) => ({ v }));
  const data = (...request) => dataFor(api, type)(...request);
  const stored = (table) =>
    api.sql(
      `select ${storedText(type, columnOf(type))} as v from ${table} where id <= ${wires.length} order by id`,
    );

  test(`is read as ${type.graphql}, at every depth`, async () => {
    expect(String(api.gateway.schema.getType("Item").getFields()[field].type)).toBe(type.graphql);
    const items = `items(limit: ${expected.length}) { v: ${field} }`;
    const answer = await data(`{
      ${items}
      shelf(id: 1) { ${items} itemsConnection(first: ${expected.length}) { nodes { v: ${field} } } }
      item(id: 0) { v: ${field} shelf { ${items} } }
    }`);
    expect(answer).toEqual({
      items: expected,
      shelf: { items: expected, itemsConnection: { nodes: expected } },
      item: { ...expected[0], shelf: { items: expected } },
    });
  });

  test("finds each row by the value read, as a literal and as a variable", async () => {
    const find = (operand) => `items(where: { ${field}: { eq: ${operand} } }) { id }`;
    const declared = wires.map((_, at) => `$v${at}: ${type.graphql}!`);
    const answer = await data(
      `query (${declared}, $rest: [${type.graphql}!]) {
        ${wires.map((wire, at) => `literal${at}: ${find(literal(wire, type.graphql))} variable${at}: ${find(`$v${at}`)}`)}
        among: items(where: { ${field}: { in: $rest } }) { id }
        outside: items(where: { ${field}: { notIn: $rest } }) { id }
      }`,
      { ...Object.fromEntries(wires.map((wire, at) => [`v${at}`, wire])), rest: wires.slice(1) },
    );
    expect(answer).toEqual({
      ...Object.fromEntries(
        wires.flatMap((_, id) => [
          [`literal${id}`, [{ id }]],
          [`variable${id}`, [{ id }]],
        ]),
      ),
      among: wires.map((_, id) => ({ id })).slice(1),
      outside: [{ id: 0 }],
    });
  });

  test("groups by its values", async () => {
    const { itemsGrouped } = await data(
      `{ itemsGrouped(by: [${field}], orderBy: [{ min: { id: ASC } }]) { key { v: ${field} } } }`,
    );
    expect(itemsGrouped.map(({ key }) => key)).toEqual(expected);
  });

  test("has the extremes and the distinct count that its values have", async () => {
    const { itemsAggregate } = await data(`{ itemsAggregate { countDistinct { v: ${field} } } }`);
    expect(itemsAggregate.countDistinct.v).toBe(wires.length);
    if (!(field in api.gateway.schema.getType("ItemMinMaxValues").getFields())) return;
    const sorted = await api.sql(`select id from item where id < ${wires.length} order by ${columnOf(type)}`);
    expect(await data(`{ itemsAggregate { min { v: ${field} } max { v: ${field} } } }`)).toEqual({
      itemsAggregate: { min: expected[sorted[0].id], max: expected[sorted.at(-1).id] },
    });
  });

  test("stores the values read, on every write path", async () => {
    const original = await stored("item");
    const inputs = expected.map(({ v }, id) => ({ id, [field]: v }));
    const written = expected.map(({ v }) => `${field}: ${literal(v, type.graphql)}`);
    const blanks = `insert into copy (id) select generate_series(0, ${wires.length})`;
    const each = (call) =>
      `mutation { ${written.map((member, id) => `r${id}: ${call(id, member)} { v: ${field} }`)} }`;
    const bulk = (call, input) =>
      `mutation ($rows: [${input}!]!) { batch: ${call} { nodes { v: ${field} } } }`;
    const paths = [
      [null, each((id, member) => `createCopy(input: { id: ${id}, ${member} })`)],
      [blanks, each((id, member) => `updateCopy(id: ${id}, input: { ${member} })`)],
      [null, bulk("createCopies(inputs: $rows)", "CopyCreateInput"), inputs],
      [
        blanks,
        bulk("updateCopies(updates: $rows)", "CopyUpdate"),
        inputs.map(({ id, ...input }) => ({ id, input })),
      ],
      ["insert into copy (id) values (0)", bulk("upsertCopies(inputs: $rows)", "CopyUpsertInput"), inputs],
    ];
    for (const [before, mutation, rows] of paths) {
      await api.sql("delete from copy");
      if (before) await api.sql(before);
      const answer = await data(mutation, { rows });
      expect(answer.batch?.nodes ?? Object.values(answer), mutation).toEqual(expected);
      expect(await stored("copy"), mutation).toEqual(original);
    }
  });
});
