import { describe, expect, test } from "vitest";
import { given, needs } from "../../support/capabilities.js";
import { serveSeeded, storedColumn } from "../../support/seeded.js";

const api = serveSeeded(
  `create table folder (id int primary key, name text);
   create table draft (id int primary key, body text, tags ${given("arrays", "text[]", "text")}, meta jsonb, folder_id int references folder, deleted_at timestamptz);
   create table remark (id int primary key, draft_id int references draft on delete cascade, words text)`,
  `insert into folder values (1, 'inbox');
   insert into draft values (1, 'a', '{}', '{}', 1, null), (2, 'b', '{}', '{}', 1, null), (3, 'c', '{}', '{}', null, null), (4, 'd', '{}', '{}', 1, now());
   insert into remark values (1, 1, 'hm')`,
);

const writes = [
  'updateDraftsWhere(input: { body: "x" }',
  "deleteDraftsWhere(",
  "restoreDraftsWhere(",
  "purgeDraftsWhere(",
];
const variableTypes = {
  id: "Int",
  ids: "[Int!]",
  text: "String",
  filter: "IntFilter",
  where: "DraftWhere",
  remark: "RemarkWhere",
  flag: "Boolean",
};

function document(write, rest) {
  const declared = Object.entries(variableTypes).filter(([name]) => new RegExp(`\\$${name}\\b`).test(rest));
  const head = declared.length ? `(${declared.map(([name, type]) => `$${name}: ${type}`)})` : "";
  return `mutation ${head} { written: ${write} ${rest}) { affectedCount } }`;
}

async function expectRefusal(rest, variables, code = /^UNSAFE_WRITE$/) {
  for (const write of writes) {
    expect((await api.error(document(write, rest), variables)).code, `${write} ${rest}`).toMatch(code);
    expect(api.statements).toEqual([]);
  }
}

const places = [
  (condition) => condition,
  (condition) => `{ and: [{ id: { eq: 1 } }, ${condition}] }`,
  (condition) => `{ or: [{ id: { eq: 1 } }, ${condition}] }`,
  (condition) => `{ not: ${condition} }`,
  (condition) => `{ id: { gt: 0 }, folder: { drafts: { some: { or: [{ not: ${condition} }] } } } }`,
  (condition) => `{ remarks: { every: { draft: ${condition} } } }`,
];

describe("a filter that could widen a write is refused at any depth", () => {
  test.each([
    "{}",
    "{ id: {} }",
    "{ id: { eq: $id } }",
    "{ id: { gt: 0, lt: $id } }",
    "{ id: { in: $ids } }",
    "{ id: $filter }",
    '{ body: { eq: "a" }, id: $filter }',
    "{ body: { isNull: $flag } }",
    "{ and: [] }",
    "{ and: [{}] }",
    "{ not: {} }",
    "{ not: $where }",
    "{ folder: {} }",
    "{ remarks: {} }",
    "{ remarks: { every: {} } }",
    "{ remarks: { count: {} } }",
    "{ remarks: { some: $remark } }",
    "{ remarks: { none: { id: { eq: $id } } } }",
    "{ id: { notIn: [] } }",
    '{ _search: "" }',
    '{ _search: " \\t " }',
    "{ _search: $text }",
    '{ meta: { at: { path: ["a"] } } }',
    ...["contains", "startsWith", "endsWith", "icontains", "istartsWith", "iendsWith"].map(
      (operator) => `{ body: { ${operator}: "" } }`,
    ),
  ])("%s", async (condition) => {
    for (const place of places) await expectRefusal(`where: ${place(condition)}`);
  });

  test.each([
    "all: false",
    "where: null",
    "where: { not: { id: { in: [] } } }",
    "where: { not: { or: [] } }",
    "where: $where",
    "all: $flag",
    "where: { id: { eq: $id } }, all: true",
    "where: $where, all: true",
  ])("%s", (rest) => expectRefusal(rest));

  test("an empty list to contain", needs("arrays"), () => expectRefusal("where: { tags: { contains: [] } }"));

  test("an empty object to contain", needs("JSON containment"), () =>
    expectRefusal("where: { meta: { contains: {} } }"),
  );

  test.each([
    {},
    { id: {} },
    { and: [] },
    { or: [{ id: { eq: 1 } }, {}] },
    { id: { notIn: [] } },
    { body: { contains: "" } },
    { _search: " " },
    { remarks: { some: {} } },
    { remarks: { none: {} } },
  ])("%j sent as a variable", (where) => expectRefusal("where: $where", { where }));

  test.each([
    ["{ id: { eq: $id } }", { id: null }],
    ["{ or: [{ id: { eq: 1 } }, { id: { eq: $id } }] }", { id: null }],
    ['{ body: { eq: "a" }, id: $filter }', { filter: null }],
    ["{ id: { gt: 0 }, not: $where }", { where: null }],
    ["{ id: { gt: 0 }, _search: $text }", { text: null }],
    ["{ id: { gt: 0 }, folder: null }", {}],
    ["{ id: { gt: 0 }, or: null }", {}],
  ])("%s with %j, where null stands for a condition", (where, variables) =>
    expectRefusal(`where: ${where}`, variables, /^(UNSAFE_WRITE|BAD_USER_INPUT)$/),
  );
});

test.each([
  ["{ id: { notIn: $ids } }", { ids: [1, 2, 3] }, { ids: [] }],
  ["{ body: { contains: $text } }", { text: "z" }, { text: "" }],
  ["{ _search: $text }", { text: "z" }, { text: " " }],
  ["{ id: { eq: $id } }", { id: 9 }, {}],
])("%s is checked again each time that it runs", async (where, safe, unsafe) => {
  const query = document("deleteDraftsWhere(", `where: ${where}`);
  for (let round = 0; round < 3; round++)
    expect(await api.data(query, safe)).toEqual({ written: { affectedCount: 0 } });
  expect(await api.error(query, unsafe)).toMatchObject({ code: "UNSAFE_WRITE" });
  expect(await storedColumn(api, "select id from draft where deleted_at is null order by id")).toEqual([
    1, 2, 3,
  ]);
});

test.each([
  ["{ remarks: { some: {} } }", [1]],
  ["{ remarks: { none: {} } }", [2, 3]],
  ["{ or: [] }", []],
  ['{ body: { eq: "" } }', []],
  ['{ folder: { name: { eq: "inbox" } } }', [1, 2]],
])("%s is a real condition", async (where, ids) => {
  await api.data(document(writes[0], `where: ${where}`));
  expect(await storedColumn(api, "select id from draft where body = 'x' order by id")).toEqual(ids);
});

test("an unsafe field undoes the safe one before it", async () => {
  const { data, errors } = await api.send(
    'mutation { updateDraft(id: 1, input: { body: "x" }) { id } deleteDraftsWhere(where: {}) { affectedCount } }',
  );
  expect([data, errors[0].extensions.code]).toEqual([null, "UNSAFE_WRITE"]);
  expect(await storedColumn(api, "select body from draft where id = 1")).toEqual(["a"]);
});
