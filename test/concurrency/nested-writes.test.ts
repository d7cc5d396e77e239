import { describe, expect, test } from "vitest";
import { noServer } from "../support/database.js";
import { stored, storedColumn } from "../support/seeded.js";
import { serveRivals, times } from "./racing.js";

const tables = `create table account (id int primary key); create table role (id int primary key);
  create table account_role (account_id int references account, role_id int references role, primary key (account_id, role_id));
  create table device (id int primary key, name text, account_id int references account);
  insert into account values (1), (2); insert into role select generate_series(1, 30);
  insert into device select g, null, case g when 1 then 1 end from generate_series(1, 30) g`;

const change = (relation, nested, id = 1) =>
  `updateAccount(id: ${id}, input: { ${relation}: { ${nested} } }) { id }`;

describe.skipIf(noServer).each([
  ["roles", "select role_id from account_role where account_id = 1 order by 1"],
  ["devices", "select id from device where account_id = 1 order by 1"],
])("concurrent writes to one parent's %s", (relation, linked) => {
  const set = (...ids) => change(relation, `set: [${ids.map((id) => `{ id: ${id} }`)}]`);

  test("the later set replaces the earlier one whole", async () => {
    const { api, overlap } = await serveRivals(tables);
    expect(await overlap(set(2, 3), set(3, 4))).toEqual(["ok", "ok"]);
    expect(await storedColumn(api, linked)).toEqual([3, 4]);
  });

  test("twenty sets leave exactly one of them", async () => {
    const { api, either } = await serveRivals(tables);
    await times(20, (at) => either(at).data(`mutation { ${set(at + 1, at + 2, at + 3)} }`));
    const ids = await storedColumn(api, linked);
    expect(ids).toEqual([ids[0], ids[0] + 1, ids[0] + 2]);
  });

  test("the same connect twice makes one link", async () => {
    const { api, overlap } = await serveRivals(tables);
    const connect = change(relation, "connect: [{ id: 1 }, { id: 2 }]");
    expect(await overlap(connect, connect)).toEqual(["ok", "ok"]);
    expect(await storedColumn(api, linked)).toEqual([1, 2]);
  });
});

describe.skipIf(noServer)("a child that is being moved to another parent", () => {
  test.each([
    ['update: [{ id: 1, input: { name: "x" } }]', "NOT_FOUND"],
    ["delete: [{ id: 1 }]", "NOT_FOUND"],
    ["set: []", "ok"],
  ])("is out of reach of the old parent's %s", async (nested, result) => {
    const { api, overlap } = await serveRivals(tables);
    expect(
      await overlap("updateDevice(id: 1, input: { accountId: 2 }) { id }", change("devices", nested)),
    ).toEqual(["ok", result]);
    expect(await stored(api, "select name, account_id from device where id = 1")).toEqual([[null, 2]]);
  });
});

test.skipIf(noServer)("one link made from both of its ends at once is made once", async () => {
  const { api, overlap } = await serveRivals(tables);
  const fromRole = "updateRole(id: 1, input: { accounts: { connect: [{ id: 1 }] } }) { id }";
  expect(await overlap(change("roles", "connect: [{ id: 1 }]"), fromRole)).toEqual(["ok", "ok"]);
  expect(await stored(api, "table account_role")).toEqual([[1, 1]]);
});
