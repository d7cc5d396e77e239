import { describe, expect, test } from "vitest";
import { DataSource } from "../../src/app/data-source.js";
import { expectIndexSearch, idsOf } from "../portable/stored-forms/reading.js";
import { readDump } from "../samples/sample.js";
import { serve } from "../support/api.js";
import { native } from "../support/database.js";
import { stored, storedColumn } from "../support/seeded.js";

const literals = (api, column, table) =>
  storedColumn(api, native(`select quote(${column}) from ${table} order by id`));
const guesses = (api) => api.gateway.report.filter((line) => / stored as /.test(line));

test("booleans that are stored as 't' and 'f' are read, filtered and written so", async () => {
  const api = await serve(
    native(`create table notes (id integer primary key, deleted boolean default 'f' not null, done boolean default 'f');
      insert into notes values (1, 'f', 'f'), (2, 't', 't'), (3, 'f', 't')`),
  );
  expect(guesses(api)).toEqual(["Guessed (booleans stored as 't' and 'f'): notes.deleted, notes.done"]);
  expect(await api.data("{ notes { id done } }")).toEqual({
    notes: [
      { id: 1, done: false },
      { id: 3, done: true },
    ],
  });
  await api.error("mutation { purgeNote(id: 1) { id } }");
  await api.data(`mutation {
    deleteNotesWhere(where: { done: { ne: false } }) { affectedCount }
    createNote(input: { done: true }) { id }
  }`);
  expect(await stored(api, native("select * from notes"))).toEqual([
    [1, "f", "f"],
    [2, "t", "t"],
    [3, "t", "t"],
    [4, "f", "t"],
  ]);
});

test("stored values count for more than a default, which new rows then do not take", async () => {
  const api = await serve(
    native(`create table task (id integer primary key, migrated boolean default 'f', older boolean default 1);
      insert into task values (1, 1, 'f')`),
  );
  await api.data(
    "mutation { createTask(input: {}) { id } createTasks(inputs: [{ migrated: true }, { older: false }]) { affectedCount } }",
  );
  expect(await literals(api, "migrated", "task")).toEqual(["1", "0", "1", "0"]);
  expect(await literals(api, "older", "task")).toEqual(["'f'", "'t'", "'t'", "'f'"]);
});

describe("times that are stored as numbers", () => {
  const script =
    native(`create table post (id integer primary key, published_at datetime, updated_at datetime);
    insert into post values (1, 1577836800000, 1577836800000), (2, 1735689600000, 1735689600000);
    create table draft (id integer primary key, saved datetime default current_timestamp, due datetime default '2030-01-01');
    create table ping (id integer primary key, at datetime default (unixepoch()));
    create view recent as select id, published_at from post`);

  test("are guessed, also for an empty table and a view, and keep their scalar", async () => {
    const api = await serve(script);
    expect(guesses(api)).toEqual([
      "Guessed (times stored as epoch milliseconds): draft.saved, draft.due, post.published_at, post.updated_at, recent.published_at",
      "Guessed (times stored as epoch seconds): ping.at",
    ]);
    const found = [{ id: 2, publishedAt: "2025-01-01T00:00:00" }];
    const where = '(where: { publishedAt: { gt: "2024-01-01T00:00:00" } }) { id publishedAt }';
    expect(await api.data(`{ posts${where} recents${where} }`)).toEqual({ posts: found, recents: found });
    expect(
      await api.data(
        '{ groups: postsGrouped(by: [publishedAt], bucket: { publishedAt: YEAR }, timeZone: "Asia/Tokyo") { key { publishedAt } } }',
      ),
    ).toEqual({
      groups: [
        { key: { publishedAt: "2020-01-01T00:00:00" } },
        { key: { publishedAt: "2025-01-01T00:00:00" } },
      ],
    });

    await api.data(`mutation {
      updatePost(id: 1, input: { publishedAt: "2001-09-09T01:46:40" }) { id }
      createDraft(input: {}) { id }
      createDrafts(inputs: [{ saved: "1970-01-01T00:00:01" }, { due: null }]) { affectedCount }
    }`);
    const present = expect.stringMatching(/^\d{13}$/);
    expect(await literals(api, "published_at", "post")).toEqual(["1000000000000", "1735689600000"]);
    expect(await literals(api, "updated_at", "post")).toEqual([present, "1735689600000"]);
    expect(await literals(api, "saved", "draft")).toEqual([present, "1000", present]);
    expect(await literals(api, "due", "draft")).toEqual(["1893456000000", "1893456000000", "NULL"]);
  });

  test("are instants under `instants`, and are not guessed for a column with a type", async () => {
    const api = await serve(script, {
      database: { instants: true, timeZone: "Asia/Shanghai" },
      tables: { post: { columns: { updated_at: { type: "String" } } } },
    });
    expect(await api.data("{ post(id: 2) { publishedAt updatedAt } }")).toEqual({
      post: { publishedAt: "2025-01-01T00:00:00Z", updatedAt: "1735689600000" },
    });
  });

  test("do not change the catalog's JSON, which a watching server compares", async () => {
    const api = await serve(script);
    const dataSource = await DataSource.open({ database: { url: api.database.url } }, () => {});
    const before = JSON.stringify(await dataSource.readCatalog());
    await api.sql(native("update post set published_at = '2024-01-01T00:00:00.000Z', updated_at = null"));
    const after = JSON.stringify(await dataSource.readCatalog());
    await dataSource.database.close();
    expect(after).toBe(before);
  });
});

describe.each([
  ["no index", ""],
  ["an index", "create index by_value on t (value)"],
  ["an index that it does not lead", "create index by_kind on t (kind, value)"],
])("a value of another form, in a column with %s,", (_, index) => {
  const time = '"2024-01-01T00:00:00"';
  test.each([
    ["datetime", "1735689600000", "'2001-01-01 00:00:00'", time],
    ["datetime", "'2025-01-01 00:00:00'", "1000000000000", time],
    ["datetime", "'2025-01-01 00:00:00'", "'soon'", time],
    ["boolean", "1", "'f'", "false"],
    ["boolean", "'t'", "0", "false"],
  ])("fails every filter on a %s of %s: %s", async (type, usual, misfit, operand) => {
    const api = await serve(
      native(`create table t (id integer primary key, kind integer default 1, value ${type}); ${index};
        insert into t (value) values (${usual}), (${usual}), (${misfit})`),
    );
    const failure = {
      message: expect.stringMatching(/^t\.value holds a value/),
      hint: expect.stringContaining("value: { stored:"),
    };
    for (const operator of ["eq", "ne", "in", ...(type === "boolean" ? [] : ["lt", "gte"])]) {
      const where = `where: { kind: { eq: 1 }, value: { ${operator}: ${operand} } }`;
      expect(await api.error(`{ ts(${where}) { id } }`)).toMatchObject(failure);
      expect(await api.error(`mutation { deleteTsWhere(${where}) { affectedCount } }`)).toMatchObject(
        failure,
      );
    }
    if (type !== "boolean")
      expect(await api.error("{ tsAggregate { min { value } } }")).toMatchObject(failure);
    expect(await storedColumn(api, "select id from t order by id")).toEqual([1, 2, 3]);
  });
});

test.each([
  [
    "Rails and Django",
    "2020-01-01 10:00:00.123456",
    ["2024-03-09 18:30:00.250000", "2024-03-09 18:30:00"],
    /^[\d-]+ [\d:]+(\.\d{6})?$/,
  ],
  [
    "SQLAlchemy",
    "2020-01-01 10:00:00.000000",
    ["2024-03-09 18:30:00.250000", "2024-03-09 18:30:00.000000"],
    /^[\d-]+ [\d:]+\.\d{6}$/,
  ],
  [
    "Laravel",
    "2020-01-01 10:00:00",
    ["2024-03-09 18:30:00.250000", "2024-03-09 18:30:00"],
    /^[\d-]+ [\d:]+$/,
  ],
  [
    "Prisma",
    "2020-01-01T10:00:00.120+00:00",
    ["2024-03-09T18:30:00.250+00:00", "2024-03-09T18:30:00.000+00:00"],
    /^[\d-]+T[\d:]+\.\d{3}\+00:00$/,
  ],
  [
    "JavaScript",
    "2020-01-01T10:00:00.000Z",
    ["2024-03-09T18:30:00.250Z", "2024-03-09T18:30:00.000Z"],
    /^[\d-]+T[\d:]+\.\d{3}Z$/,
  ],
  [
    "Sequelize",
    "2020-01-01 10:00:00.123 +00:00",
    ["2024-03-09 18:30:00.250 +00:00", "2024-03-09 18:30:00.000 +00:00"],
    /^[\d-]+ [\d:]+\.\d{3} \+00:00$/,
  ],
])("text times are written as %s wrote the others", async (_, sample, written, clock) => {
  const api = await serve(
    native(`create table seen (id integer primary key, at datetime); insert into seen values (1, '${sample}');
      create table t (id integer primary key, at datetime, created_at datetime, changed datetime)`),
    { tables: { t: { version: "changed" } } },
  );
  const { createT } = await api.data(`mutation {
    createT(input: { at: "2024-03-09T18:30:00.25" }) { changed }
    createTs(inputs: [{ at: "2024-03-09T18:30:00" }]) { affectedCount }
  }`);
  const { updateT } = await api.data(
    `mutation { updateT(id: 1, expectedVersion: "${createT.changed}", input: { at: "2024-03-09T18:30:00.25" }) { changed } }`,
  );
  expect(updateT.changed > createT.changed).toBe(true);
  expect(await stored(api, native("select at, created_at, changed from t"))).toEqual(
    written.map((at) => [at, expect.stringMatching(clock), expect.stringMatching(clock)]),
  );
  expect(await idsOf(api, "ts", 'where: { at: { eq: "2024-03-09T18:30:00.25" } }')).toEqual([1]);
});

test("a `type` that restates the scalar keeps the spelling, and warns of a guess that it turns off", async () => {
  const api = await serve(
    native(`create table t (id integer primary key, at datetime, done boolean);
      insert into t values (1, '2020-01-01T10:00:00.000Z', 't')`),
    { tables: { t: { columns: { at: { type: "LocalDateTime" }, done: { type: "Boolean" } } } } },
  );
  await api.data('mutation { updateT(id: 1, input: { at: "2024-03-09T18:30:00" }) { id } }');
  expect(await literals(api, "at", "t")).toEqual(["'2024-03-09T18:30:00.000Z'"]);
  expect(guesses(api)).toEqual([expect.stringMatching(/'t' and 'f'.*turns the guess off.*t\.done/)]);
});

test("an index that a column does not lead hides no count of another unit", async () => {
  const api = await serve(
    native(`create table t (id integer primary key, kind integer, at integer); create index by_kind on t (kind, at);
      insert into t values (1, 1, 1700000000000)`),
    { tables: { t: { columns: { at: { stored: "epochSeconds" } } } } },
  );
  const { message } = await api.error(
    '{ ts(where: { kind: { eq: 1 }, at: { lt: "2030-01-01T00:00:00Z" } }) { id } }',
  );
  expect(message).toContain("t.at holds a value");
});

test("a plain boolean inside an index keeps the index's order, and a column of another form still fails", async () => {
  const api = await serve(
    native(`create table t (id integer primary key, owner integer, deleted boolean not null default 0, at integer);
      create index by_owner on t (owner, deleted, at)`),
    { explain: true },
  );
  const query = "{ ts(where: { owner: { eq: 1 } }, orderBy: [{ at: ASC }]) { id } }";
  const plan = await expectIndexSearch(api, query, "by_owner");
  expect(plan).toContain("(owner=? AND deleted=?)");
  expect(plan).not.toContain("TEMP B-TREE");
  await api.sql(native("insert into t values (1, 1, 0, 2), (2, 1, 1, 1), (3, 1, 0, 1)"));
  expect(await api.data(query)).toEqual({ ts: [{ id: 3 }, { id: 1 }] });
  await api.sql(native("update t set deleted = 'f'"));
  expect((await api.error(query)).message).toContain("t.deleted holds a value");
});

test("text that states its offset is an instant in UTC, and does not fit among times of another zone", async () => {
  const api = await serve(
    native(`create table t (id integer primary key, iso datetime default current_timestamp, local datetime);
      insert into t values (1, '2024-01-01T08:00:00.000Z', '2024-01-01 08:00:00')`),
    { database: { instants: true, timeZone: "Asia/Shanghai" } },
  );
  expect(await api.data("{ ts { iso local } }")).toEqual({
    ts: [{ iso: "2024-01-01T08:00:00Z", local: "2024-01-01T00:00:00Z" }],
  });
  const { createT } = await api.data("mutation { createT(input: {}) { iso } }");
  expect(Math.abs(Date.parse(createT.iso) - Date.now())).toBeLessThan(600_000);
  expect((await literals(api, "iso", "t"))[1]).toBe(`'${new Date(createT.iso).toJSON()}'`);
  await api.sql(native("update t set local = iso"));
  for (const query of ["{ ts { local } }", '{ ts(where: { local: { gt: "2020-01-01T00:00:00Z" } }) { id } }'])
    expect(await api.error(query)).toMatchObject({
      message: expect.stringContaining("t.local holds a value"),
    });
});

test("the look at stored values reads only the ends of each table", async () => {
  const api = await serve(
    native(`create table log (id integer primary key, at datetime);
      with recursive n(i) as (select 1 union all select i + 1 from n where i < 100)
      insert into log select i, iif(i between 20 and 80, '2024-01-01 00:00:00', 1735689600000) from n;
      create table pair (a integer, at datetime, primary key (a)) without rowid; insert into pair values (1, 1735689600)`),
  );
  expect(guesses(api)).toEqual([
    "Guessed (times stored as epoch milliseconds): log.at",
    "Guessed (times stored as epoch seconds): pair.at",
  ]);
});

test.skipIf(!process.env.ROWGATE_SAMPLES)(
  "on Epic Stack, new rows have the storage classes of Prisma's (needs ROWGATE_SAMPLES)",
  async () => {
    const api = await serve(native(readDump("epic-stack.sqlite")), { explain: true });
    await api.data(`mutation {
    createUser(input: { id: "u", email: "a@example.com", username: "a",
      notesByOwner: { create: [{ id: "n", title: "t", content: "c" }] },
      sessions: { create: [{ id: "s", expirationDate: "2001-09-09T01:46:40" }] } }) { id }
    updateRole(id: "clnf2zvlx000hpcou5dfrbegs", input: { description: "d" }) { id }
    createPasskey(input: { id: "p", aaguid: "g", publicKey: "AQI=", userId: "u", webauthnUserId: "w", counter: "1",
      deviceType: "d", backedUp: true }) { id }
  }`);
    for (const table of ["User", "Note", "Session", "Role", "Passkey"])
      expect(
        await stored(
          api,
          native(`select distinct typeof(createdAt), typeof(updatedAt), length(updatedAt) from ${table}`),
        ),
      ).toEqual([["integer", "integer", 13]]);
    expect(await stored(api, native("select expirationDate, backedUp from Session, Passkey"))).toEqual([
      [1000000000000, 1],
    ]);
    expect(await idsOf(api, "sessions", 'where: { expirationDate: { gt: "2024-01-01T00:00:00" } }')).toEqual(
      [],
    );

    const notes =
      '{ notes(where: { ownerId: { eq: "u" }, updatedAt: { gt: "2024-01-01T00:00:00" } }) { title } }';
    expect(await expectIndexSearch(api, notes, "Note_ownerId_updatedAt_idx")).toContain("updatedAt>?");
  },
);
