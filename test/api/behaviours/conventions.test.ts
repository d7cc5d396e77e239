import { expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { has, skipWithout } from "../../support/capabilities.js";
import { stored } from "../../support/seeded.js";

const table = `create table note (id uuid primary key, version int, deleted_at timestamptz, created_at timestamptz, password text);
  insert into note (id, deleted_at) values ('00000000-0000-4000-8000-000000000002', now())`;
const behaviours = ["version", "softDelete", "autoFill", "ids", "secrets"];
const all = behaviours.filter((name) => name !== "ids" || has("a uuid type"));

/** The behaviours that a client can observe on `note`. */
async function observed(api) {
  const hides = (await api.data("{ notes { id } }")).notes.length === 0;
  const { errors } = await api.send("mutation { createNote(input: {}) { id } }");
  if (errors)
    await api.data('mutation { createNote(input: { id: "00000000-0000-0000-0000-000000000001" }) { id } }');
  const [row] = await api.sql("select version, created_at from note where deleted_at is null");
  const found = {
    version: row.version === 1,
    softDelete: hides,
    autoFill: row.created_at !== null,
    ids: !errors,
    secrets: "errors" in (await api.send("{ notes { password } }")),
  };
  return behaviours.filter((name) => found[name]);
}

test("every behaviour is on with no config", async () => {
  expect(await observed(await serve(table))).toEqual(all);
});

test("conventions: false leaves plain columns, and a delete removes the row", async () => {
  const api = await serve(table, { conventions: false });
  expect(await observed(api)).toEqual([]);
  await api.data(`mutation { updateNotesWhere(all: true, input: { version: 5, deletedAt: null, createdAt: null }) { affectedCount }
    deleteNotesWhere(where: { version: { eq: 5 } }) { affectedCount } }`);
  expect(await stored(api, "table note")).toEqual([]);
});

test.each([
  ["version", { version: false }],
  ["softDelete", { softDelete: false }],
  ["autoFill", { columns: { created_at: { fill: false } } }],
  ["ids", { id: false }],
  ["secrets", { columns: { password: { access: "readWrite" } } }],
])("%s can be switched off alone, everywhere or for one table", async (name, note) => {
  skipWithout(name === "ids" && "a uuid type");
  const others = all.filter((each) => each !== name);
  const api = await serve(table, { conventions: { [name]: false } });
  expect(await observed(api)).toEqual(others);
  await api.sql("delete from note where deleted_at is null");
  expect(await observed(await api.another({ tables: { note } }))).toEqual(others);
});

test("behaviours that the config names work without the conventions", async () => {
  const columns = { created_at: { fill: { on: "create", value: "now" } }, password: { access: "writeOnly" } };
  const api = await serve(table, {
    conventions: false,
    tables: { note: { version: "version", softDelete: "deleted_at", id: "uuid7", columns } },
  });
  expect(await observed(api)).toEqual(behaviours);
});

test("a view, and a column of the wrong type, are not taken for soft delete", async () => {
  const api = await serve(`${table}; create view report as table note;
    create table event (id int primary key, deleted text, deleted_at timestamptz not null); insert into event values (1, 'yes', now())`);
  expect(await api.data("{ reportsAggregate { count } events { id } }")).toEqual({
    reportsAggregate: { count: 1 },
    events: [{ id: 1 }],
  });
});
