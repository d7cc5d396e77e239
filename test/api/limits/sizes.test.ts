import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { get, outcome } from "../identity/office.js";

const tables = `
  create table shelf (id int primary key, label text);
  create table item (id int primary key, shelf_id int references shelf (id));
  insert into shelf values (1, '${"x".repeat(2000)}'), (2, '${'"'.repeat(2000)}');
  insert into item select n, 1 from generate_series(1, 100) n`;

const exceeded = (limit) => ({ code: "LIMIT_EXCEEDED", message: expect.stringContaining(limit) });
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const base = serveShared(tables);

const byWhere = "query ($w: ItemWhere) { items(where: $w) { id } }";
const branches = (count) => times(count, (n) => ({ id: { eq: n } }));

test.each([
  ["maxTokens", 20, (n) => [`{ items { ${"id ".repeat(n - 5)} } }`]],
  ["maxFields", 20, (n) => [`{ items { ${"id ".repeat(n - 5)} } }`]],
  ["maxAliases", 5, (n) => [`{ ${times(n, (k) => `a${k}: __typename`)} }`]],
  ["maxListLength", 5, (n) => [`{ items(where: { id: { in: [${times(n, String)}] } }) { id } }`]],
  ["maxListLength", 5, (n) => [byWhere, { w: { id: { in: times(n, Number) } } }]],
  ["maxConditions", 5, (n) => [`{ items(where: { or: [${times(n - 1, () => "{}")}] }) { id } }`]],
  ["maxConditions", 5, (n) => [byWhere, { w: { or: times(n - 1, () => ({})) } }]],
  ["maxJsonDepth", 9, (n) => ["{ __typename }", { x: JSON.parse("[".repeat(n - 2) + "]".repeat(n - 2)) }]],
  ["maxJsonValues", 50, (n) => ["{ __typename }", { x: times(n - 10, () => '[,"{') }]],
])("%s of %i allows that many, and refuses one more before any SQL", async (limit, most, request) => {
  const api = await base.another({ limits: { [limit]: most } });
  expect((await api.send(...request(most))).errors).toBeUndefined();
  expect(await api.error(...request(most + 1))).toMatchObject(exceeded(limit));
  expect(api.statements).toEqual([]);
});

test("JSON in a URL is held to the same depth", async () => {
  const variables = `{"x":${"[".repeat(200)}${"]".repeat(200)}}`;
  expect(await outcome(get(base, { query: "{ __typename }", variables }))).toEqual([413, "LIMIT_EXCEEDED"]);
});

describe("the default limits", () => {
  const doubling = times(
    40,
    (n) => `fragment F${n} on Shelf { items { shelf { ...F${n + 1} } } x: items { shelf { ...F${n + 1} } } }`,
  );
  const uses = (argument) => times(100, (n) => `a${n}: shelves(where: ${argument}) { id }`);

  test.each([
    ["fragments that double", `{ shelves { ...F0 } } ${doubling.join(" ")} fragment F40 on Shelf { id }`],
    ["comments", `${"#\n".repeat(300_001)}{ __typename }`],
    ["escapes", `{ shelves(where: { label: { eq: "${"\\n".repeat(1_200_000)}" } }) { id } }`],
    ["relations in a filter", byWhere, { w: { or: times(201, () => ({ shelf: {} })) } }],
    [
      "relations in a written filter",
      `{ items(where: { or: [${times(201, () => "{ shelf: {} }")}] }) { id } }`,
    ],
    ["a long name", `{ ${"a".repeat(1001)} }`],
    ["many operations", times(2001, (n) => `query Q${n} { __typename }`).join(" ")],
    [
      "a filter that is used many times",
      `query ($w: ShelfWhere) { ${uses("$w")} }`,
      { w: { or: branches(100) } },
    ],
    [
      "a default that is used many times",
      `query ($w: ShelfWhere = { or: [${times(200, () => "{}")}] }) { ${uses("$w")} }`,
    ],
    [
      "a text that is used many times",
      `query ($t: String) { ${uses("{ label: { eq: $t } }")} }`,
      { t: "x".repeat(200_000) },
    ],
  ])("refuse %s", async (_, query, variables) => {
    expect(await base.error(query, variables)).toMatchObject({ code: "LIMIT_EXCEEDED" });
    expect(base.statements).toEqual([]);
  });

  test("count nothing inside a string or a comment as a name or a token", async () => {
    const api = await base.another({ limits: { maxTokens: 60 } });
    const words = `${"a ".repeat(100)}# ${"b".repeat(2000)}`;
    const query = `# " ${words}\n{ shelves(where: { label: { in: ["", "\\" ${words} \\\\", """ " \\""" ${words} \\ """] } }) { id } }`;
    expect(await api.data(query)).toEqual({ shelves: [] });
  });

  test("leave a cycle of fragments to validation", async () => {
    const { code, message } = await base.error("{ shelves { ...A } } fragment A on Shelf { id ...A }");
    expect([code, message]).toEqual(["BAD_USER_INPUT", expect.stringContaining("within itself")]);
  });

  test("allow 70,000 ids, as a variable and written out", async () => {
    const ids = times(70_000, Number);
    expect((await base.data(byWhere, { w: { id: { in: ids } } })).items).toHaveLength(100);
    expect((await base.data(`{ items(where: { id: { in: [${ids}] } }) { id } }`)).items).toHaveLength(100);
  });
});

describe("maxResponseBytes", () => {
  const api = serveShared(tables, { limits: { maxResponseBytes: 3000 } });

  test("allows an answer below it", async () => {
    expect((await api.data("{ shelf(id: 1) { label } }")).shelf.label).toHaveLength(2000);
  });

  test.each([
    ["rows", "shelves { label }"],
    ["aliases of a value", "shelf(id: 1) { a: label b: label }"],
    ["root fields", "a: shelves(limit: 1) { label } b: shelves(limit: 1) { label }"],
    ["a joined row at each use", "items(limit: 2) { shelf { label } }"],
    ["escapes", "shelf(id: 2) { label }"],
    ["long aliases", `items { ${"a".repeat(50)}: id }`],
    ["aliases of a count", `itemsPage { ${times(10, (n) => `${"a".repeat(400)}${n}: totalCount`)} }`],
  ])("counts %s", async (_, fields) => {
    const { errors } = await api.gateway.execute(`{ ${fields} }`);
    expect({ message: errors[0].message, ...errors[0].extensions }).toMatchObject(
      exceeded("maxResponseBytes"),
    );
  });

  test("undoes a write whose answer is too large", async () => {
    const write =
      "mutation ($label: String) { createShelf(input: { id: 3, label: $label }) { a: label b: label } }";
    expect(await api.error(write, { label: "y".repeat(2000) })).toMatchObject(exceeded("maxResponseBytes"));
    expect(await api.sql("select id from shelf where id = 3")).toEqual([]);
  });
});

test("once a limit is passed, an operation's remaining statements are not sent", async () => {
  const statements = [];
  const log = ({ type }) => type === "sql" && statements.push(type);
  const gateway = await base.database.open({ limits: { maxResponseRows: 150 }, log });
  const { errors } = await gateway.execute(`{ ${times(200, (n) => `a${n}: items { id }`)} }`);
  await gateway.close();
  expect(errors[0].extensions.code).toBe("LIMIT_EXCEEDED");
  expect(statements.length).toBeLessThan(20);
});
