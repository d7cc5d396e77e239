import { beforeEach, describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { ascending } from "../../support/differences.js";
import { as, auth } from "../access/callers.js";
import { idsOf, walk } from "../config/notes.js";
import { attempt, mutate, refill, relatedIds, stored } from "./stored.js";

const tables = {
  person: {
    relations: {
      statusEntry: {
        table: "entry",
        on: { status: "code" },
        where: { kind: "status" },
        many: false,
        reverse: "people",
      },
      badge: { table: "badge", on: { id: "person_id" }, many: false },
      locker: { table: "locker", on: { id: "person_id" }, many: false },
    },
  },
};
const api = serveShared(
  `create table entry (id int primary key, kind varchar(9) not null, code varchar(9), label varchar(9), deleted_at timestamptz);
  create table person (id int primary key, status char(1));
  create table badge (id int primary key, person_id int);
  create table locker (id int primary key, person_id int not null)`,
  { tables },
);
const statuses = () => stored(api, "select status from person order by id").then((rows) => rows.flat());
const duplicate = () => api.sql("insert into entry values (9, 'status', '1', 'again', null)");

beforeEach(() =>
  refill(
    api,
    ["entry", "person", "badge", "locker"],
    `insert into entry values (1, 'status', '0', 'on', null), (2, 'status', '1', 'off', null), (3, 'sex', '0', 'male', null),
      (4, 'status', '0', 'old', now());
    insert into person values (1, '0'), (2, '1'), (3, '7'), (4, '0');
    insert into badge values (1, 1), (2, null); insert into locker values (1, 1)`,
  ),
);

describe("with one match", () => {
  test("it reads, filters, sorts and pages as any to-one relation", async () => {
    expect(await relatedIds(api, "people", "statusEntry")).toEqual({ 1: 1, 2: 2, 3: null, 4: 1 });
    expect(await relatedIds(api, "entries", "people")).toEqual({ 1: [1, 4], 2: [2], 3: [] });
    expect(await idsOf(api, 'people(where: { statusEntry: { label: { eq: "on" } } })')).toEqual([1, 4]);
    expect(await idsOf(api, 'people(where: { not: { statusEntry: { label: { eq: "on" } } } })')).toEqual([
      2, 3,
    ]);
    expect(await walk(api, "peopleConnection", "orderBy: [{ statusEntry: { label: ASC } }]")).toEqual(
      ascending([2, 1, 4], [3]),
    );
  });

  test("connect and create keep to the constants", async () => {
    await mutate(api, "updatePerson(id: 3, input: { statusEntry: { connect: { id: 2 } } })");
    await mutate(api, 'updatePerson(id: 4, input: { statusEntry: { create: { id: 5, code: "5" } } })');
    expect(await attempt(api, "updatePerson(id: 2, input: { statusEntry: { connect: { id: 3 } } })")).toBe(
      "NOT_FOUND",
    );
    expect(await attempt(api, "updateEntry(id: 3, input: { people: { set: [] } })")).toBe("BAD_USER_INPUT");
    expect(await statuses()).toEqual(["0", "1", "1", "5"]);
    expect(await stored(api, "select kind from entry where id = 5")).toEqual([["status"]]);
  });

  test("a value that the link column would cut short is refused", async () => {
    const field = 'updatePerson(id: 1, input: { statusEntry: { create: { id: 5, code: "10" } } })';
    expect(await attempt(api, field)).toBe("BAD_USER_INPUT");
    expect(await statuses()).toEqual(["0", "1", "7", "0"]);
  });

  test("a new child replaces the old one, or is refused where that cannot be disconnected", async () => {
    await mutate(api, "updatePerson(id: 1, input: { badge: { connect: { id: 2 } } })");
    expect(await stored(api, "select person_id from badge order by id")).toEqual([[null], [1]]);
    expect(await attempt(api, "updatePerson(id: 1, input: { locker: { create: { id: 2 } } })")).toBe(
      "UNIQUE_VIOLATION",
    );
    expect(await stored(api, "select id from locker")).toEqual([[1]]);
  });
});

describe("with two matches", () => {
  test.each([
    "{ people { statusEntry { id } } }",
    "{ person(id: 2) { statusEntry { id } } }",
    "{ people(orderBy: [{ statusEntry: { label: ASC } }]) { id } }",
    '{ people(where: { statusEntry: { label: { eq: "off" } } }) { id } }',
    '{ peopleAggregate(where: { statusEntry: { label: { eq: "neither" } } }) { count } }',
    'mutation { deletePeopleWhere(where: { statusEntry: { label: { eq: "off" } } }) { affectedCount } }',
    "mutation { updatePerson(id: 1, input: { statusEntry: { connect: { id: 9 } } }) { id } }",
  ])("%s fails and names the relation", async (operation) => {
    await duplicate();
    expect(await api.error(operation)).toMatchObject({
      code: "INTERNAL",
      message: expect.stringContaining("Person.statusEntry matches more than one row"),
      hint: expect.stringContaining("many: true"),
    });
    expect(await statuses()).toEqual(["0", "1", "7", "0"]);
  });

  test("rows with one match are still read", async () => {
    await duplicate();
    expect(await relatedIds(api, "people(where: { id: { ne: 2 } })", "statusEntry")).toEqual({
      1: 1,
      3: null,
      4: 1,
    });
    const sorted = "people(where: { id: { in: [1, 4] } }, orderBy: [{ statusEntry: { label: ASC } }])";
    expect(await idsOf(api, sorted)).toEqual([1, 4]);
  });

  test("a disconnect does not cut both", async () => {
    await api.sql("update badge set person_id = 1");
    expect(await attempt(api, "updatePerson(id: 1, input: { badge: { disconnect: true } })")).toBe(
      "INTERNAL",
    );
    expect(await stored(api, "select person_id from badge")).toEqual([[1], [1]]);
  });

  test("a match that the caller cannot see does not count", async () => {
    await duplicate();
    const roles = { clerk: { person: { read: true }, entry: { read: { where: { id: { lt: 9 } } } } } };
    const clerk = as(await api.another({ tables, auth, roles }), { role: "clerk" });
    expect(await relatedIds(clerk, "people", "statusEntry")).toMatchObject({ 2: 2 });
    expect(await idsOf(clerk, 'people(where: { statusEntry: { label: { eq: "off" } } })')).toEqual([2]);
  });
});
