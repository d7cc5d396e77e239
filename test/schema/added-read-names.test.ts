import { expect, test } from "vitest";
import { sql } from "../../src/index.js";
import { fieldsOf } from "../api/access/callers.js";
import { serve } from "../support/api.js";

const item = `create table item (id int primary key, facts jsonb, made date);
  insert into item values (1, '{"a": 1}', '2020-01-01'), (3, '{"a": 2}', '2020-01-01');`;

const usesAdditions = `{
  items(distinctOn: [made], orderBy: [{ facts: { path: ["a"], direction: DESC } }], where: { made: { ago: { gt: "P1D" } } }) { id }
  itemsGrouped(by: [made], having: { variance: { id: { gt: 1 } } }) { variance { id } } }`;
const answer = { items: [{ id: 3 }], itemsGrouped: [{ variance: { id: 2 } }] };

test("tables, key columns and computed fields keep the names that reads added", async () => {
  const computed = { type: "Int", sql: () => sql`7` };
  const api = await serve(
    `${item}
     create table ago_filter (distinct_on int primary key, regex int);
     create table paths (id int primary key);
     create table spreads (id int primary key);
     insert into ago_filter values (1, 2)`,
    {
      tables: {
        ago_filter: { computed: { stddev: computed, ago: computed, null: computed } },
        paths: { name: "JSONPathOrderBy" },
        spreads: { name: "ItemSpreadValues" },
      },
    },
  );
  expect(await api.data(usesAdditions)).toEqual(answer);
  for (const name of ["JSONPathOrderBy", "ItemSpreadValues"])
    expect(await fieldsOf(api, name)).toEqual(["_id", "id"]);
  expect(
    await api.data(`{ agoFilter(distinctOn: 1) { __typename regex stddev ago }
      agoFiltersGrouped(by: [stddev, null_]) { key { stddev null } stddev { regex } } }`),
  ).toEqual({
    agoFilter: { __typename: "AgoFilter", regex: 2, stddev: 7, ago: 7 },
    agoFiltersGrouped: [{ key: { stddev: 7, null: 7 }, stddev: { regex: null } }],
  });
});

test("custom types keep them too, and the names of scalars that no column uses", async () => {
  const names = [
    "AgoFilter",
    "JSONPathOrderBy",
    "ItemSpreadValues",
    "ItemSpreadHaving",
    "Duration",
    "Double",
  ];
  const api = await serve(item, {
    extend({ builder }) {
      for (const name of names) {
        const type = builder
          .objectRef(name)
          .implement({ fields: (t) => ({ own: t.int({ resolve: () => 1 }) }) });
        builder.queryField(`my${name}`, (t) => t.field({ type, resolve: () => ({}) }));
      }
    },
  });
  for (const name of names) expect(await fieldsOf(api, name)).toEqual(["own"]);
  expect(await api.data(usesAdditions)).toEqual(answer);
});
