import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { as, auth, fieldsOf, ids } from "./callers.js";

const api = serveShared(
  `create table unit (id int primary key, parent_id int references unit (id), budget int);
   create table post (id int primary key, unit_id int references unit (id));
   insert into unit values (1, null, 1);
   insert into unit values (2, 1, 2);
   insert into unit values (3, 2, 4);
   insert into unit values (4, 3, 8);
   insert into post values (1, 1);`,
  {
    auth,
    roles: {
      capped: { unit: { read: { maxRows: 2, aggregates: false } }, post: { read: true } },
      lower: { unit: { read: { where: { id: { gt: 2 } } } } },
      shape: { unit: { read: { columns: ["parentId"] } } },
    },
  },
);
const capped = as(api, { role: "capped" });

test.each([
  "{ unit(id: 1) { descendants { id } } }",
  "{ unit(id: 4) { ancestors { id } } }",
  "{ units(limit: 2) { descendants { id } } }",
  "{ unit(id: 1) { descendants(distinctOn: [budget]) { id } } }",
  "{ unit(id: 1) { descendantsConnection(first: 3) { nodes { id } } } }",
  "{ units(where: { _within: { id: { eq: 2 } } }) { id } }",
  "{ postsGrouped(by: [unitId]) { key { unit { descendants { id } } } } }",
])("%s is over the role's maxRows", async (query) => {
  expect(await capped.error(query)).toMatchObject({
    code: "LIMIT_EXCEEDED",
    message: expect.stringContaining("maxRows of your role"),
  });
});

test("a walk that fits is served", async () => {
  expect(await capped.data("{ unit(id: 1) { descendants(maxDepth: 2) { id } } }")).toEqual({
    unit: { descendants: ids(2, 3) },
  });
});

test("aggregates: false removes the aggregates of a tree, and the orders by them", async () => {
  const names = [...(await fieldsOf(capped, "Unit")), ...(await fieldsOf(capped, "UnitOrderBy"))];
  expect(names.filter((name) => /Aggregate|Grouped/.test(name))).toEqual([
    "postsAggregate",
    "postsGrouped",
    "postsAggregate",
  ]);
});

test.each([
  ["lower", { count: 2, sum: { budget: "12" }, variance: { budget: 8 } }],
  ["shape", { count: 3, sum: { budget: null }, variance: { budget: null } }],
])("beside %s, a tree's aggregate sees only what that role grants", async (role, expected) => {
  const { unit } = await as(api, { role: ["capped", role] }).data(
    "{ unit(id: 1) { descendantsAggregate { count sum { budget } variance { budget } } } }",
  );
  expect(unit.descendantsAggregate).toEqual(expected);
});
