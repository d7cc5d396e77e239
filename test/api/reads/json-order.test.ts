import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { given } from "../../support/capabilities.js";
import { ascending } from "../../support/differences.js";

const long = "x".repeat(20_000);

/** In ascending order. The values of one inner list tie. */
const sorted = [
  ["false"],
  ["true"],
  ["-1e300"],
  ["-9007199254740993"],
  ["-9007199254740992"],
  ["-2.5"],
  ["0", "0.0"],
  ["1e-40"],
  ["2e-40"],
  ["0.1"],
  ["9", "9.0"],
  ["10", "1e1"],
  ["9007199254740992"],
  ["9007199254740993"],
  ["1e70"],
  ["1e300"],
  ['""'],
  ['"10"'],
  ['"9"'],
  ['"B"'],
  ['"a"', '"a"'],
  ['"a "'],
  [`"${long}b"`, `"${long}a"`],
  ['"é"'],
  ['"😀"'],
  ['"😁"'],
  ["[2]", "[1]"],
  ['{"b":1}', "{}"],
];
const nulls = ['{"size":{"w":null}}', '{"size":{}}', '{"size":7}', null];

// The ids of each tie rise, and those of the ties fall, so the order by key is no help.
const ties = [...sorted.map((values) => values.map((value) => `{"size":{"w":${value}}}`)), nulls].map(
  (documents, at) => documents.map((document, place) => ({ id: 1000 - at * 10 + place, document })),
);
const rows = ties.flat().map(({ id, document }) => `(${id}, 1, ${document && `'${document}'`})`);
const idsOf = (groups) => groups.flat().map(({ id }) => id);
const [valued, missing] = [ties.slice(0, -1), ties.slice(-1)];

const api = serveShared(
  `create table shelf (id int primary key);
   create table item (id int primary key, shelf_id int references shelf (id), facts jsonb);
   create table tag (id int primary key, item_id int references item (id));
   create table sheet (id int primary key, cells json);
   insert into shelf values (1);
   insert into item values ${rows};
   insert into tag select id, id from item;
   insert into sheet values (1, '[0, 10]'), (2, '[0, 9]'), (3, '[5, 7, 2]');
   ${given("unbounded decimals", "insert into sheet values (4, '[0, 2e400]'), (5, '[0, 1e400]');")}`,
);

const byWidth = (direction) => ({ facts: { path: ["size", "w"], direction } });
const directions = [
  ["ASC", idsOf(ascending(valued, missing))],
  ["ASC_NULLS_FIRST", idsOf([...missing, ...valued])],
  ["DESC_NULLS_LAST", idsOf([...valued.toReversed(), ...missing])],
];

test.each(directions)(
  "%s gives one order in a list, a page, a nested list and through a relation",
  async (direction, expected) => {
    const data = await api.data(
      `query ($by: ItemOrderBy!) {
      items(orderBy: [$by]) { id }
      itemsPage(orderBy: [$by], page: 2, size: 5) { nodes { id } }
      shelves { items(orderBy: [$by], limit: 30) { id } }
      tags(orderBy: [{ item: $by }]) { id }
      first: items(orderBy: [$by], distinctOn: [shelfId]) { id } }`,
      { by: byWidth(direction) },
    );
    expect(idsOf(data.items)).toEqual(expected);
    expect(idsOf(data.itemsPage.nodes)).toEqual(expected.slice(5, 10));
    expect(idsOf(data.shelves[0].items)).toEqual(expected.slice(0, 30));
    expect(idsOf(data.tags)).toEqual(expected);
    expect(idsOf(data.first)).toEqual(expected.slice(0, 1));
  },
);

async function walk(field, type, by, size, backward) {
  const [count, cursor, end, more] = backward
    ? ["last", "before", "startCursor", "hasPreviousPage"]
    : ["first", "after", "endCursor", "hasNextPage"];
  const query = `query ($by: ${type}!, $at: String) { page: ${field}(orderBy: [$by], ${count}: ${size}, ${cursor}: $at) { nodes { id } pageInfo { at: ${end} more: ${more} } } }`;
  const pages = [];
  for (let info = { more: true, at: undefined }; info.more && pages.length < 50; ) {
    const { page } = await api.data(query, { by, at: info.at });
    pages.push(page.nodes);
    info = page.pageInfo;
  }
  return idsOf(backward ? pages.toReversed() : pages);
}

test("cursors page through it exactly, from every row", async () => {
  expect(await walk("itemsConnection", "ItemOrderBy", byWidth("ASC"), 1)).toEqual(directions[0][1]);
  expect(await walk("itemsConnection", "ItemOrderBy", byWidth("ASC"), 3, true)).toEqual(directions[0][1]);
  expect(await walk("tagsConnection", "TagOrderBy", { item: byWidth("DESC_NULLS_LAST") }, 3)).toEqual(
    directions[2][1],
  );
});

test("a path may hold array positions, and a second path breaks ties", async () => {
  const { sheets } = await api.data(
    '{ sheets(orderBy: [{ cells: { path: ["0"], direction: ASC } }, { cells: { path: ["-1"], direction: ASC } }]) { id } }',
  );
  expect(idsOf(sheets)).toEqual(given("unbounded decimals", [2, 1, 5, 4, 3], [2, 1, 3]));
});

test("the last item is found in arrays of different lengths", async () => {
  const { sheets } = await api.data('{ sheets(where: { cells: { at: { path: ["-1"], eq: 2 } } }) { id } }');
  expect(idsOf(sheets)).toEqual([3]);
});

test("a cursor is refused under another path, and so is a malformed path", async () => {
  const query =
    "query ($path: [String!]!, $after: String) { itemsConnection(first: 1, after: $after, orderBy: [{ facts: { path: $path, direction: ASC } }]) { pageInfo { endCursor } } }";
  const after = (await api.data(query, { path: ["size"] })).itemsConnection.pageInfo.endCursor;
  expect(await api.error(query, { path: ["other"], after })).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining('"after"'),
  });
  expect(await api.error(query, { path: ["\0"] })).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining('"orderBy[0].facts.path"'),
  });
});
