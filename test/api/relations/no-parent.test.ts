import { beforeEach, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { idsOf } from "../config/notes.js";
import { attempt, mutate, refill, relatedIds, stored } from "./stored.js";

const api = serveShared(
  "create table menu (id int primary key, parent_id int not null default 0, deleted_at timestamptz)",
  {
    tables: {
      menu: {
        softDelete: { column: "deleted_at", cascade: ["children"] },
        relations: { parent: { table: "menu", on: { parent_id: "id" }, none: 0, reverse: "children" } },
      },
    },
  },
);
const parents = async () => Object.fromEntries(await stored(api, "select id, parent_id from menu"));
const atFirst = { 0: 0, 1: 0, 2: 1, 3: 1 };

beforeEach(() =>
  refill(api, ["menu"], "insert into menu (id, parent_id) values (0, 0), (1, 0), (2, 1), (3, 1)"),
);

test("the value reads as no parent, and a row with that key has no children", async () => {
  expect(await relatedIds(api, "menus", "parent")).toEqual({ 0: null, 1: null, 2: 1, 3: 1 });
  expect(await relatedIds(api, "menus", "children")).toEqual({ 0: [], 1: [2, 3], 2: [], 3: [] });
  expect(await idsOf(api, "menus(where: { not: { parent: { id: { gte: 0 } } } })")).toEqual([0, 1]);
  expect(await idsOf(api, "menus(where: { children: { some: {} } })")).toEqual([1]);
});

test.each([
  ["updateMenu(id: 2, input: { parent: { disconnect: true } })", { 2: 0 }],
  ["upsertMenu(input: { id: 4, parent: { disconnect: true } })", { 4: 0 }],
  ["updateMenu(id: 1, input: { children: { disconnect: [{ id: 3 }] } })", { 3: 0 }],
  ["updateMenu(id: 1, input: { children: { set: [{ id: 0 }] } })", { 0: 1, 2: 0, 3: 0 }],
])("%s stores it in a column that is NOT NULL", async (field, changed) => {
  await mutate(api, field);
  expect(await parents()).toEqual({ ...atFirst, ...changed });
});

test.each([
  ["updateMenu(id: 2, input: { parent: { connect: { id: 0 } } })", "BAD_USER_INPUT"],
  ["updateMenu(id: 0, input: { children: { connect: [{ id: 2 }] } })", "BAD_USER_INPUT"],
  ["updateMenu(id: 0, input: { children: { create: [{ id: 4 }] } })", "BAD_USER_INPUT"],
  ["updateMenu(id: 0, input: { children: { delete: [{ id: 1 }] } })", "NOT_FOUND"],
])("%s is refused", async (field, code) => {
  expect(await attempt(api, field)).toBe(code);
  expect(await parents()).toEqual(atFirst);
});

test("deleting the row with that key takes no root along, and roots can still be made", async () => {
  await mutate(api, "deleteMenu(id: 0)");
  await mutate(api, "createMenu(input: { id: 4, parentId: 0 })");
  await mutate(api, "deleteMenu(id: 1)");
  await mutate(api, "restoreMenu(id: 1)");
  expect(await idsOf(api, "menus")).toEqual([1, 2, 3, 4]);
});

test("the link column cannot be incremented, as a foreign key cannot", () => {
  expect(api.gateway.schema.getType("MenuIncrementInput")).toBeUndefined();
});
