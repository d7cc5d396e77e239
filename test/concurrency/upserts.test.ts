import { beforeEach, describe, expect, test } from "vitest";
import { given, skipWithout } from "../support/capabilities.js";
import { noServer } from "../support/database.js";
import { stored, storedColumn } from "../support/seeded.js";
import { serveRivals, times } from "./racing.js";

const tables = `create table word (id serial primary key, spelling text unique, writer int, version int);
  create table member (id serial primary key, handle text not null, writer int, version int, deleted_at timestamptz);
  ${given("partial indexes", "create unique index on member (handle) where deleted_at is null")}`;

describe.skipIf(noServer).each([
  { key: "the primary key", type: "Word", on: "id", value: (number) => number },
  { key: "a unique key", type: "Word", on: "spelling", value: String },
  { key: "a partial unique index", type: "Member", on: "handle", value: String, need: "partial indexes" },
])("concurrent upserts on $key", ({ type, on, value, need }) => {
  beforeEach(() => skipWithout(need));
  const table = type.toLowerCase();
  const upsert = `mutation ($inputs: [${type}UpsertInput!]!) { written: upsert${type}s(inputs: $inputs, on: [${on}], overwrite: true) { nodes { ${on} writer } } }`;
  const single = (writer, rest = "") =>
    `upsert${type}(on: [${on}], ${rest} input: { ${on}: ${JSON.stringify(value(1))}, writer: ${writer} }) { id }`;

  test("of one key make one row and count every write", async () => {
    const { api, either } = await serveRivals(tables);
    await times(30, (at) => either(at).data(`mutation { ${single(at, "overwrite: true")} }`));
    expect(await storedColumn(api, `select version from ${table}`)).toEqual([30]);
  });

  test("the second waits for the first's new row, and then needs its version", async () => {
    const { api, overlap } = await serveRivals(tables);
    expect(await overlap(single(1), single(2))).toEqual(["ok", "VERSION_CONFLICT"]);
    expect(await stored(api, `select writer, version from ${table}`)).toEqual([[1, 1]]);
  });

  test("a row that is deleted meanwhile is made again", async () => {
    const { api, overlap } = await serveRivals(tables);
    await api.data(`mutation { ${single(1)} }`);
    expect(await overlap(`delete${type}(id: 1) { id }`, single(2, "overwrite: true"))).toEqual(["ok", "ok"]);
    expect(await api.data(`{ rows: ${table}s { writer version } }`)).toEqual({
      rows: [{ writer: 2, version: 1 }],
    });
  });

  test.each([
    ["new", 0],
    ["existing", 1],
  ])("of overlapping %s keys in opposite orders all succeed", async (_, earlier) => {
    const { api, either } = await serveRivals(tables);
    const inputsOf = (writer, first, length) =>
      Array.from({ length }, (_, at) => ({ [on]: value(first + at), writer }));
    if (earlier) await api.data(upsert, { inputs: inputsOf(-1, 1, 1070) });
    await times(8, async (writer) => {
      const inputs = inputsOf(writer, 1 + writer * 10, 1000);
      if (writer % 2) inputs.reverse();
      expect((await either(writer).data(upsert, { inputs })).written.nodes).toEqual(inputs);
    });
    expect(await stored(api, `select count(*)::int, sum(version)::int from ${table}`)).toEqual([
      [1070, 8000 + earlier * 1070],
    ]);
  });
});

test.skipIf(noServer)(
  "an upsert that loses the race makes its nested rows and its transform once",
  async () => {
    const { api, overlap } = await serveRivals(
      `create table team (id serial primary key); 
     create table login (id int primary key, password text, team_id int references team);
     create table profile (id serial primary key, login_id int references login)`,
      { tables: { login: { columns: { password: { transform: (value) => `#${value}` } } } } },
    );
    const upsert =
      'upsertLogin(input: { id: 1, password: "a", team: { create: {} }, profiles: { create: [{}] } }) { id }';
    expect(await overlap("createLogin(input: { id: 1 }) { id }", upsert)).toEqual(["ok", "ok"]);
    expect(
      await stored(api, "select password, team_id = team.id, login_id from login, team, profile"),
    ).toEqual([["#a", true, 1]]);
  },
);
