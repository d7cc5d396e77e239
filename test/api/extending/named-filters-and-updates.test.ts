import { beforeEach, describe, expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { idsOf, notesWith, resetNotes } from "../config/notes.js";

const filters = {
  extreme: { sql: (row) => sql`${row.score} < 2 or ${row.score} > 8` },
  above: {
    args: { score: { type: "Int!", default: 4 } },
    sql: (row, args) => sql`${row.id} in (select id from note where score > ${args.score})`,
  },
  titled: {
    args: { text: "String" },
    sql: (row, { text }) => sql`${text} is null or ${row.title} = ${text}`,
  },
};
const updates = {
  append: {
    args: { text: "String!" },
    set: { title: (row, { text }) => sql`concat(${row.title}, ${text})` },
  },
  double: { set: { score: (row) => sql`${row.score} * 2` } },
  halve: { set: { score: (row) => sql`${row.score} / 2.0` } },
  add: {
    args: { by: { type: "Int", default: 100 } },
    set: { score: (row, { by }) => sql`${row.score} + ${by}` },
  },
  sign: { set: { title: (_row, _args, { claim }) => sql`${claim("sub")}` } },
};
const api = serveShared(
  notesWith(
    "title varchar(30) default 'a', score int default 1, version int default 1, deleted_at timestamptz",
  ),
  { tables: { note: { filters, updates } } },
);
beforeEach(async () => {
  await resetNotes(api);
  await api.sql(
    "insert into note values (2, 1, 'b', 5, 1, null), (3, null, 'c', 9, 1, null), (4, 1, 'd', 9, 1, now())",
  );
});
const stored = async (column) =>
  (await api.sql(`select ${column} as v from note order by id`)).map(({ v }) => v);

describe("a named filter", () => {
  test.each([
    ["notes(where: { extreme: true })", [1, 3]],
    ["notes(where: { extreme: false })", [2]],
    ["notes(where: { extreme: true, id: { gt: 1 } })", [3]],
    ["notes(where: { above: {} })", [2, 3]],
    ["notes(where: { above: { score: 0 }, not: { above: { score: 5 } } })", [1, 2]],
    ["notes(where: { titled: { text: \"a' or 'x' = 'x\" } })", []],
    ["folders(where: { notes: { some: { above: { score: 5 } } } })", []],
  ])("%s", async (field, ids) => {
    expect(await idsOf(api, field)).toEqual(ids);
  });

  test("chooses the rows of a write", async () => {
    await api.data(`mutation {
      updateNotesWhere(where: { extreme: true }, input: { title: "x" }) { affectedCount }
      deleteNotesWhere(where: { above: { score: 8 } }) { affectedCount }
    }`);
    expect(await stored("title")).toEqual(["x", "b", "x", "d"]);
    expect(await stored("deleted_at is null")).toEqual([true, true, false, false]);
  });

  test.each([
    ["Boolean", "extreme: $v"],
    ["String", "titled: { text: $v }"],
    ["Int", "above: { score: $v }"],
  ])("with an unsent %s variable cannot widen a write", async (type, where) => {
    const query = `mutation ($v: ${type}) { deleteNotesWhere(where: { id: { gt: 0 }, ${where} }) { affectedCount } }`;
    expect(await api.error(query)).toMatchObject({ code: "UNSAFE_WRITE" });
    expect(await stored("deleted_at is null")).toEqual([true, true, true, false]);
  });

  test("is left out of a read when its variable is not sent, and refuses null", async () => {
    const query = "query ($v: Boolean) { notesAggregate(where: { extreme: $v }) { count } }";
    expect(await api.data(query)).toEqual({ notesAggregate: { count: 3 } });
    expect(await api.error(query, { v: null })).toMatchObject({ code: "BAD_USER_INPUT" });
  });
});

describe("a named update", () => {
  const apply = 'apply: { double: true, append: { text: "\'); --" } }';
  test.each([
    `updateNote(id: 2, expectedVersion: 1, ${apply})`,
    `updateNotes(updates: [{ id: 2, expectedVersion: 1, ${apply} }])`,
    `updateNotesWhere(where: { id: { in: [2, 4] } }, ${apply})`,
    `updateFolder(id: 1, input: { notes: { update: [{ id: 2, expectedVersion: 1, ${apply} }] } })`,
  ])("%s", async (field) => {
    await api.data(`mutation { ${field} { __typename } }`);
    expect(api.statements.join()).not.toContain("'); --");
    expect(await stored("title")).toEqual(["a", "b'); --", "c", "d"]);
    expect(await stored("score")).toEqual([1, 10, 9, 9]);
    expect(await stored("version")).toEqual([1, 2, 1, 1]);
  });

  test("each row of a batch has its own updates and arguments", async () => {
    await api.data(`mutation { updateNotes(updates: [
      { id: 3, expectedVersion: 1, apply: { add: { by: 1 } } }
      { id: 1, expectedVersion: 1, apply: { add: {}, append: { text: "z" } } }
      { id: 2, expectedVersion: 1, apply: { double: false }, increment: { score: 2 } }
    ]) { affectedCount } }`);
    expect(await stored("score")).toEqual([101, 7, 10, 9]);
    expect(await stored("title")).toEqual(["az", "b", "c", "d"]);
  });

  test.each([
    "apply: { double: true, add: {} }",
    "apply: { double: true }, input: { score: 1 }",
    "apply: { double: true }, increment: { score: 1 }",
    `apply: { append: { text: "${"x".repeat(30)}" } }`,
  ])("%s is refused", async (args) => {
    const query = `mutation { updateNote(id: 2, expectedVersion: 1, ${args}) { id } }`;
    expect(await api.error(query)).toMatchObject({ code: "BAD_USER_INPUT" });
    expect(await stored("version")).toEqual([1, 1, 1, 1]);
  });

  test("whose result the column would round is refused", async () => {
    await api.error("mutation { updateNote(id: 2, expectedVersion: 1, apply: { halve: true }) { id } }");
    expect(await stored("score")).toEqual([1, 5, 9, 9]);
  });

  test("can store a claim", async () => {
    const query = "mutation { updateNotesWhere(all: true, apply: { sign: true }) { affectedCount } }";
    await api.gateway.execute({ query, claims: { sub: "clerk" } });
    expect(await stored("title")).toEqual(["clerk", "clerk", "clerk", "d"]);
  });
});
