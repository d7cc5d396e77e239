import { expect, test } from "vitest";
import { sql } from "../../src/index.js";
import { serve } from "../support/api.js";
import { native } from "../support/database.js";

test("bytes in a bulk update stay whole in a temporary table", async () => {
  const firstOf = (_, { prefix }) =>
    sql`(select concat(${prefix}, suffix.value) as joined from suffix group by joined order by joined limit 1)`;
  const api = await serve(
    native(`create table item (id int primary key, code varbinary(40)); insert into item (id) values (1), (2);
      create table suffix (id int primary key, value binary(1)); insert into suffix values (1, 'b'), (2, 'a')`),
    { tables: { item: { updates: { label: { args: { prefix: "Bytes!" }, set: { code: firstOf } } } } } },
  );
  const updates = ["first-", "second-"].map(
    (prefix, at) => `{ id: ${at + 1}, apply: { label: { prefix: "${btoa(prefix)}" } } }`,
  );
  const { updateItems } = await api.data(
    `mutation { updateItems(updates: [${updates}]) { nodes { code } } }`,
  );
  expect(updateItems.nodes.map(({ code }) => atob(code))).toEqual(["first-a", "second-a"]);
});
