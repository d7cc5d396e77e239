import { beforeEach, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { idsOf } from "../config/notes.js";
import { attempt, mutate, refill, relatedIds, stored } from "./stored.js";

const api = serveShared(
  `create table account (id int primary key);
  create table event (id int primary key, actor varchar(40));
  create table grade (id int primary key, code varchar(9) unique);
  create table pupil (id int primary key, grade_code int)`,
  {
    tables: {
      event: { relations: { account: { table: "account", on: { actor: "id" }, reverse: "events" } } },
      pupil: { relations: { grade: { table: "grade", on: { grade_code: "code" }, reverse: "pupils" } } },
    },
  },
);
const nearMisses = [
  "1abc",
  "01",
  "1.0",
  " 1",
  "1 ",
  "1\n",
  "+1",
  "1e0",
  "１",
  "",
  "-0",
  "system",
  "99999999999999999999999",
  "9999999999999999999",
];

beforeEach(() =>
  refill(
    api,
    ["account", "event", "grade", "pupil"],
    `insert into account values (-2), (0), (1);
    insert into event values (1, '1'), (2, '-2'), (3, null), ${nearMisses.map((text, at) => `(${at + 10}, '${text}')`)};
    insert into grade values (1, '7'), (2, '07'), (3, 'x'); insert into pupil values (1, 7), (2, 0)`,
  ),
);

test("text matches only the integer that it spells exactly, in both directions", async () => {
  const accounts = Object.entries(await relatedIds(api, "events", "account"));
  expect(accounts.filter(([, id]) => id !== null)).toEqual([
    ["1", 1],
    ["2", -2],
  ]);
  expect(await relatedIds(api, "accounts", "events")).toEqual({ "-2": [2], 0: [], 1: [1] });
  expect(await relatedIds(api, "pupils", "grade")).toEqual({ 1: 1, 2: null });
  expect(await relatedIds(api, "grades", "pupils")).toEqual({ 1: [1], 2: [], 3: [] });
});

test("filters and orders agree", async () => {
  expect(await idsOf(api, "events(where: { account: { id: { gte: 0 } } })")).toEqual([1]);
  expect(await idsOf(api, "accounts(where: { events: { count: { eq: 1 } } })")).toEqual([-2, 1]);
  expect(await idsOf(api, "events(orderBy: [{ account: { id: ASC_NULLS_LAST } }], limit: 3)")).toEqual([
    2, 1, 3,
  ]);
});

test("a write by filter is neither widened nor failed by other rows' text", async () => {
  const deleted = await api.data(
    "mutation { deleteEventsWhere(where: { account: { id: { eq: 1 } } }) { affectedCount } }",
  );
  expect(deleted).toEqual({ deleteEventsWhere: { affectedCount: 1 } });
  expect(await stored(api, "select id from event")).toHaveLength(nearMisses.length + 2);
});

test("nested writes store the spelling that reads back, and leave near misses alone", async () => {
  expect(await attempt(api, "updateAccount(id: 1, input: { events: { delete: [{ id: 10 }] } })")).toBe(
    "NOT_FOUND",
  );
  await mutate(api, "updateAccount(id: 1, input: { events: { set: [{ id: 3 }], create: [{ id: 4 }] } })");
  await mutate(api, "updateEvent(id: 2, input: { account: { connect: { id: 0 } } })");
  const actors = await stored(api, "select actor from event order by id");
  expect(actors.flat()).toEqual([null, "0", "1", "1", ...nearMisses]);
});

test("an integer column is linked only to text that it can spell", async () => {
  for (const id of [2, 3]) {
    expect(await attempt(api, `updatePupil(id: 2, input: { grade: { connect: { id: ${id} } } })`)).toBe(
      "BAD_USER_INPUT",
    );
    expect(await attempt(api, `updateGrade(id: ${id}, input: { pupils: { connect: [{ id: 2 }] } })`)).toBe(
      "BAD_USER_INPUT",
    );
  }
  expect(await stored(api, "select grade_code from pupil order by id")).toEqual([[7], [0]]);
  await mutate(api, "updatePupil(id: 2, input: { grade: { connect: { id: 1 } } })");
  expect(await stored(api, "select grade_code from pupil order by id")).toEqual([[7], [7]]);
});
