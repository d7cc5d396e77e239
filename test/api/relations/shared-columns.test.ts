import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { attempt, mutate, refill, stored } from "./stored.js";

const toParent = (table) => ({ table, on: { org: "org", [`${table}_id`]: "id" } });
const toStaff = (table) => ({
  relations: { staff: { table: "person", on: { org: "org", id: `${table}_id` } } },
});

describe.each([
  [
    "the child",
    { person: { relations: { dept: toParent("dept"), team: toParent("team") } } },
    "updatePerson(id: 1, input: { dept: { disconnect: true } })",
    "updatePerson(id: 1, input: { dept: { connect: { org: 2, id: 1 } } })",
  ],
  [
    "each parent",
    { dept: toStaff("dept"), team: toStaff("team") },
    "updateDept(org: 1, id: 1, input: { staff: { set: [] } })",
    "updateDept(org: 2, id: 1, input: { staff: { connect: [{ id: 1 }] } })",
  ],
])("composite links that share a column, declared by %s", (_, tables, cut, move) => {
  const api = serveShared(
    `create table dept (org int, id int, name text, primary key (org, id));
    create table team (org int, id int, primary key (org, id));
    create table person (id int primary key, org int, dept_id int, team_id int);
    insert into dept (org, id) values (1, 1), (2, 1); insert into team values (1, 1)`,
    { tables },
  );

  test("cutting or moving one leaves the other as it is", async () => {
    await refill(api, ["person"], "insert into person values (1, 1, 1, 1)");
    expect(await attempt(api, move)).toBe("BAD_USER_INPUT");
    await mutate(api, cut);
    expect(await stored(api, "select org, dept_id, team_id from person")).toEqual([[1, null, 1]]);
  });
});
