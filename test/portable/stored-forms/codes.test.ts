import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { serveSeeded, storedColumn } from "../../support/seeded.js";
import { idsOf, walk } from "./reading.js";

const literal = (code) => (typeof code === "string" ? `'${code}'` : code);

describe.each([
  { type: "char(1)", yes: "Y", no: "N", other: "X", index: "" },
  { type: "char(3)", yes: "t", no: "f", other: "m", index: "done" },
  { type: "varchar(8)", yes: "active", no: "inactive", other: "", index: "done" },
  { type: "smallint", yes: 0, no: 2, other: 1, index: "id, done" },
])("a boolean that a $type holds as $yes and $no", ({ type, yes, no, other, index }) => {
  const [t, f] = [yes, no].map(literal);
  const api = serveSeeded(
    `create table task (id int primary key, done ${type} default ${f}); ${index && `create index task_done on task (${index})`}`,
    `insert into task values (1, ${t}), (2, ${f}), (3, null), (4, ${t})`,
    { tables: { task: { columns: { done: { stored: { true: yes, false: no } } } } } },
  );

  test("is read, filtered, grouped and sorted with false first", async () => {
    expect((await api.data("{ tasks { done } }")).tasks.map(({ done }) => done)).toEqual([
      true,
      false,
      null,
      true,
    ]);
    expect(await idsOf(api, "tasks", "where: { done: { eq: true } }")).toEqual([1, 4]);
    expect(await idsOf(api, "tasks", "where: { done: { ne: true } }")).toEqual([2]);
    expect(await idsOf(api, "tasks", "where: { not: { done: { in: [false] } } }")).toEqual([1, 4]);
    expect(await walk(api, "tasksConnection", "[{ done: ASC_NULLS_LAST }]")).toEqual([2, 1, 4, 3]);
    expect(
      await api.data(
        "{ groups: tasksGrouped(by: [done], orderBy: [{ key: { done: DESC_NULLS_LAST } }]) { key { done } count } }",
      ),
    ).toEqual({
      groups: [
        { key: { done: true }, count: 2 },
        { key: { done: false }, count: 1 },
        { key: { done: null }, count: 1 },
      ],
    });
  });

  test("is written as its codes", async () => {
    await api.data(`mutation {
      createTasks(inputs: [{ id: 5, done: true }, { id: 6 }]) { affectedCount }
      updateTask(id: 3, input: { done: false }) { done }
      updateTasks(updates: [{ id: 1, input: { done: false } }, { id: 2, input: { done: true } }]) { affectedCount }
    }`);
    expect(await storedColumn(api, `select id from task where done = ${t} order by id`)).toEqual([2, 4, 5]);
    expect(await storedColumn(api, `select id from task where done = ${f} order by id`)).toEqual([1, 3, 6]);
  });

  test("fails every read and filter, and takes no write, when it holds a third value", async () => {
    await api.sql(`insert into task values (9, ${literal(other)})`);
    const failure = {
      code: "INTERNAL",
      message: `task.done holds a value that is not ${JSON.stringify(yes)} or ${JSON.stringify(no)}.`,
      hint: expect.stringContaining(`done: { stored: { true: ${JSON.stringify(yes)}`),
    };
    expect(await api.error("{ tasks { done } }")).toEqual(failure);
    for (const where of [
      "done: { eq: true }",
      "done: { in: [false] }",
      "done: { ne: false }",
      "not: { done: { eq: true } }",
    ]) {
      expect(await api.error(`{ tasks(where: { ${where} }) { id } }`)).toEqual(failure);
      expect(await api.error(`mutation { deleteTasksWhere(where: { ${where} }) { affectedCount } }`)).toEqual(
        failure,
      );
    }
    expect(await storedColumn(api, "select id from task order by id")).toEqual([1, 2, 3, 4, 9]);
  });
});

const yesOrNo = { stored: { true: "Y", false: "N" } };

test("codes serve as a soft-delete marker, and a third value is not purged", async () => {
  const api = await serve(
    "create table note (id int primary key, deleted char(1) not null default 'N'); insert into note values (1, 'N'), (2, 'Y')",
    { tables: { note: { columns: { deleted: yesOrNo } } } },
  );
  await api.data(
    "mutation { createNote(input: { id: 3 }) { id } deleteNote(id: 1) { id } restoreNote(id: 2) { id } }",
  );
  expect(await storedColumn(api, "select deleted from note order by id")).toEqual(["Y", "N", "N"]);
  await api.sql("insert into note values (4, 'X')");
  expect(await api.error("mutation { purgeNote(id: 4) { id } }")).toMatchObject({
    message: expect.stringContaining("note.deleted"),
  });
  expect(await storedColumn(api, "select id from note order by id")).toEqual([1, 2, 3, 4]);
});

test("an indexed marker holds in bulk writes, upserts and relations", async () => {
  const api = await serve(
    `create table folder (id int primary key, parent_id int references folder (id), n int, deleted char(1) not null default 'N');
    create index folder_live on folder (deleted, n);
    insert into folder values (1, null, 0, 'N'), (2, 1, 0, 'N'), (3, 1, 0, 'Y'), (4, 1, 0, 'N')`,
    { tables: { folder: { columns: { deleted: yesOrNo } } } },
  );
  await api.data(`mutation {
    updateFolders(updates: [{ id: 1, input: { n: 1 } }, { id: 2, input: { n: 2 } }]) { affectedCount }
    upsertFolders(inputs: [{ id: 2, n: 3 }, { id: 5, parentId: 1, n: 5 }]) { affectedCount }
    deleteFoldersWhere(where: { n: { eq: 0 } }) { affectedCount }
    restoreFolder(id: 3) { id }
    purgeFolder(id: 4) { id }
  }`);
  expect(await storedColumn(api, "select n from folder where deleted = 'N' order by id")).toEqual([
    1, 3, 0, 5,
  ]);
  expect(await idsOf(api, "folders", "where: { parent: { n: { eq: 1 } } }")).toEqual([2, 3, 5]);
});

test("a marker whose default is the code for true decides nothing", async () => {
  const api = await serve(
    "create table note (id int primary key, deleted int not null default 0); insert into note values (1, 0)",
    { tables: { note: { columns: { deleted: { stored: { true: 0, false: 1 } } } } } },
  );
  expect(await api.error("mutation { purgeNote(id: 1) { id } }")).toMatchObject({ code: "UNSAFE_WRITE" });
});

test("a partial index over the live code is a key", needs("partial indexes"), async () => {
  const api = await serve(
    `create table member (id int primary key, email text not null, deleted char(1) not null default 'N');
    create unique index member_email on member (email) where deleted = 'N';
    insert into member values (1, 'a', 'Y'), (2, 'a', 'N')`,
    {
      tables: {
        member: { softDelete: { column: "deleted", deleted: "Y", live: "N" }, columns: { deleted: yesOrNo } },
      },
    },
  );
  expect(await api.data('mutation { upsertMember(on: [email], input: { email: "a" }) { id } }')).toEqual({
    upsertMember: { id: 2 },
  });
});

test("codes can be the labels of an enum", needs("enums"), async () => {
  const table = byDatabase({
    postgres: "create type answer as enum ('Y', 'N'); create table task (id int primary key, done answer)",
    mysql: "create table task (id int primary key, done enum('Y', 'N'))",
  });
  const api = await serve(
    [native(table), "create index task_done on task (done); insert into task values (1, 'Y'), (2, 'N')"],
    {
      tables: { task: { columns: { done: yesOrNo } } },
    },
  );
  await api.data("mutation { createTask(input: { id: 3, done: false }) { done } }");
  expect(await walk(api, "tasksConnection", "[{ done: ASC }]")).toEqual([2, 3, 1]);
  expect(await idsOf(api, "tasks", "where: { done: { eq: false } }")).toEqual([2, 3]);
});
