import { sql } from "drizzle-orm";
import { afterAll, beforeAll, expect, test } from "vitest";
import { textFamily } from "../../../src/plan/operators/text.js";
import { serveShared } from "../../support/api.js";
import { ids } from "./library.js";

// No built-in operator with its own SQL takes a number or a boolean, so this file adds some.
const operators = {
  shorterThan: { type: "Int", sql: ({ left, right }) => sql`length(${left}) < ${right}` },
  longerThan: { type: "Double", sql: ({ left, right }) => sql`length(${left}) > ${right}` },
  isShort: { type: "Boolean", sql: ({ left, right }) => sql`(length(${left}) < 4) = ${right}` },
};

// Test files share their modules, so the table of operators is put back.
const { fields } = textFamily;
beforeAll(() => {
  textFamily.fields = { ...fields, ...operators };
});
afterAll(() => {
  textFamily.fields = fields;
});

const api = serveShared(`
  create table kite (id int primary key, hue text);
  insert into kite values (1,'red'),(2,'blue'),(3,'vermilion'),(4,null);`);

test.each([
  ["shorterThan: 5", [1, 2]],
  ["longerThan: 3.5", [2, 3]],
  ["isShort: true", [1]],
  ["isShort: false", [2, 3]],
])("the argument of %s is bound as a value of its type", async (filter, expected) => {
  expect(ids((await api.data(`{ kites(where: { hue: { ${filter} } }) { id } }`)).kites)).toEqual(expected);
});
