import { expect, test } from "vitest";
import { serve } from "../support/api.js";

test("a pattern with no dot is not tried on a schema's or a table's name in front", async () => {
  const tables = "create table post (id int primary key, pin int); create table secret (id int primary key)";
  const { schema } = (await serve(tables, { include: ["p*"], excludeColumns: ["po*"] })).gateway;
  expect(schema.getType("Secret")).toBeUndefined();
  expect(Object.keys(schema.getType("Post").getFields())).toEqual(["_id", "id", "pin"]);
});
