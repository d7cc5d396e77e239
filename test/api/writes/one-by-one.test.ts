// A bulk write is compared with plain SQL, which writes the same rows one by one to a twin of the table.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";

const watched = ["title", "score", "code", "parent_id", "touched"];

/** Triggers that record each insert and update of a table, and each column that an update assigns where they can. */
function recording(table) {
  const note = (event) => `insert into trail values ('${table}', new.id, '${event}')`;
  const events = [
    ["insert", "insert"],
    ["update", "update"],
    ...watched.map((name) => [name, `update of ${name}`]),
  ];
  const trigger = (name, event, body) =>
    `create trigger ${table}_${name} after ${event} on ${table} for each row ${body}`;
  return byDatabase({
    postgres: events.map(([name, event]) => trigger(name, event, `execute function note('${name}')`)),
    sqlite: events.map(([name, event]) => trigger(name, event, `begin ${note(name)}; end`)),
    mysql: [
      ...events.slice(0, 2).map(([name, event]) => trigger(name, event, note(name))),
      `alter table ${table} modify touched datetime null on update current_timestamp`,
    ],
  }).join(";");
}

const tableOf = (
  name,
) => `create table ${name} (id int primary key, title text, score int default 7, code int unique,
  parent_id int references ${name}, touched timestamp)`;
const tables = [
  `${tableOf("post")}; ${tableOf("twin")}; create table trail (origin text, row_id int, event text)`,
  native(
    byDatabase({
      postgres: `create function note() returns trigger language plpgsql as $$ begin
        insert into trail values (tg_table_name, new.id, tg_argv[0]); return null; end $$;`,
      other: "",
    }) + ["post", "twin"].map(recording).join(";"),
  ),
];
const seedOf = (table) =>
  `insert into ${table} select g, 'a', g, g, null, '2001-01-01 00:00:00' from generate_series(1, 5) g`;
const update =
  "mutation ($rows: [PostUpdate!]!) { updatePosts(updates: $rows) { affectedCount nodes { id } } }";
const upsert =
  "mutation ($rows: [PostUpsertInput!]!) { upsertPosts(inputs: $rows) { affectedCount nodes { id } } }";

describe("a bulk write leaves what the same rows written one by one leave", () => {
  const api = serveShared(tables);
  const maybe = (values) => fc.constantFrom(...values, null);
  const rowsOf = (highestId, more = {}) =>
    fc.uniqueArray(
      fc.record(
        {
          id: fc.integer({ min: 1, max: highestId }),
          title: maybe(["a", "b"]),
          score: maybe([1, 2]),
          code: maybe([1, 2, 3, 6, 7, 8, 9]),
          parentId: maybe([1, 2, highestId - 1, highestId]),
          touched: maybe(["2001-01-01T00:00:00", "2002-02-02T00:00:00"]),
          ...more,
        },
        { requiredKeys: ["id"], noNullPrototype: true },
      ),
      { selector: ({ id }) => id, minLength: 2, maxLength: 6 },
    );

  function plainSql({ id, add, ...input }) {
    const literal = (value) => (typeof value === "string" ? `'${value.replace("T", " ")}'` : String(value));
    const cells = Object.entries(input).map(([field, value]) => [field.replace("Id", "_id"), literal(value)]);
    if (id > 5)
      return `insert into twin (${["id", ...cells.map(([name]) => name)]}) values (${[id, ...cells.map(([, value]) => value)]})`;
    if (add) cells.push(["score", `score + ${add}`]);
    return `update twin set ${cells.map((cell) => cell.join(" = ")).join() || "id = id"} where id = ${id}`;
  }

  const stateOf = async (table) => ({
    // A time that the database set is only said to be recent.
    rows: await stored(
      api,
      `select id, title, score, code, parent_id, case when touched > '2020-01-01' then 'now' when touched > '2002-01-01' then 'given'
        when touched is not null then 'old' end as touch from ${table} order by id`,
    ),
    trail: await stored(
      api,
      `select row_id, event from trail where origin = '${table}' order by row_id, event`,
    ),
  });

  async function compare(query, rows, asArgument) {
    await api.database.empty();
    await api.database.script(`${seedOf("post")}; ${seedOf("twin")}; delete from trail`);
    // Rows that plain SQL refuses are left out, so that long writes which depend on their order remain.
    const accepted = [];
    for (const row of rows) {
      await api.sql(plainSql(row)).then(
        () => accepted.push(row),
        (error) => expect(error.message).toMatch(/unique|duplicate|foreign key/i),
      );
    }
    const [result] = Object.values(await api.data(query, { rows: accepted.map(asArgument) }));
    expect(result).toEqual({ affectedCount: accepted.length, nodes: accepted.map(({ id }) => ({ id })) });
    expect(await stateOf("post")).toEqual(await stateOf("twin"));
  }
  const runs = { seed: 20_010_101, numRuns: Number(process.env.RUNS ?? 40) };

  test("an update", () => {
    const updates = rowsOf(5, { add: fc.integer({ min: 1, max: 3 }) }).map((rows) =>
      rows.map(({ add, ...row }) => ("score" in row || !add ? row : { ...row, add })),
    );
    const asArgument = ({ id, add, ...input }) => ({ id, input, increment: add && { score: add } });
    return fc.assert(
      fc.asyncProperty(updates, (rows) => compare(update, rows, asArgument)),
      runs,
    );
  });

  test("an upsert", () =>
    fc.assert(
      fc.asyncProperty(rowsOf(9), (rows) => compare(upsert, rows, (row) => row)),
      runs,
    ));

  test("a unique value that one row gives up and a later one takes", () =>
    compare(
      update,
      [
        { id: 1, code: 9 },
        { id: 3, code: 8, title: "b" },
        { id: 2, code: 3 },
        { id: 4, code: 2 },
      ],
      ({ id, ...input }) => ({ id, input }),
    ));

  test("an upsert whose updates and inserts depend on each other in turn", () =>
    compare(upsert, [{ id: 6 }, { id: 1, parentId: 6, code: 9 }, { id: 7, code: 1 }], (row) => row));
});

describe("a bulk update", () => {
  const api = serveSeeded(
    "create table post (id int primary key, title text, score int, code int unique)",
    "insert into post select g, 'a', g, g from generate_series(1, 200) g",
  );
  const shapes = [{ title: "b" }, { score: 0 }, { title: "c", score: 1 }];

  test.each([
    ["update", update, (id, input) => ({ id, input })],
    ["upsert", upsert, (id, input) => ({ id, ...input })],
  ])("takes one UPDATE for each set of columns, whatever the rows: %s", async (_, query, row) => {
    const statementsFor = async (count, sets) => {
      await api.data(query, {
        rows: Array.from({ length: count }, (_, at) => row(at + 1, shapes[at % sets])),
      });
      expect(api.statements.filter((text) => text.startsWith("update"))).toHaveLength(sets);
      return api.statements.length;
    };
    for (const sets of [1, 2, 3]) expect(await statementsFor(200, sets)).toBe(await statementsFor(6, sets));
  });

  test("blames the row at which plain SQL would stop, and stores nothing", async () => {
    const rows = [
      { code: 500 },
      { code: 501, title: "b" },
      { code: 2 },
      { code: 2, title: "b" },
      { code: 9 },
    ];
    const error = await api.error(update, { rows: rows.map((input, at) => ({ id: at + 1, input })) });
    expect(error).toMatchObject({ code: "UNIQUE_VIOLATION", index: 3 });
    expect(await storedColumn(api, "select code from post where id <= 5 order by id")).toEqual([
      1, 2, 3, 4, 5,
    ]);
  });

  test("never reaches a row by the key that another of its changes gave it", async () => {
    const rows = [
      { id: 1, input: { id: 900 } },
      { id: 900, input: { title: "b" } },
    ];
    expect(await api.error(update, { rows })).toMatchObject({ code: "NOT_FOUND", index: 1 });
  });
});

test(
  "rows that give different columns can swap a deferrable key",
  needs("deferrable unique keys"),
  async () => {
    const api = await serve(`create table post (id int primary key, title text, place int unique deferrable);
    insert into post values (1, 'a', 1), (2, 'a', 2), (3, 'a', 3)`);
    const swap = [
      { id: 1, input: { place: 2 } },
      { id: 2, input: { place: 1, title: "b" } },
    ];
    await api.data(update, { rows: swap });
    expect(await storedColumn(api, "select place from post order by id")).toEqual([2, 1, 3]);
    const clash = [
      { id: 1, input: { title: "c" } },
      { id: 2, input: { place: 3 } },
    ];
    expect(await api.error(update, { rows: clash })).toMatchObject({ code: "UNIQUE_VIOLATION", index: 1 });
  },
);

test(
  "a key and the rows that point at it move together",
  needs("references checked after the statement"),
  async () => {
    const api = await serve(
      "create table post (id int primary key, parent_id int references post); insert into post values (1, null), (2, 1)",
    );
    await api.data(update, {
      rows: [
        { id: 1, input: { id: 10 } },
        { id: 2, input: { parentId: 10 } },
      ],
    });
    expect(await stored(api, "select * from post order by id")).toEqual([
      [2, 10],
      [10, null],
    ]);
  },
);

test(
  "an update that sets nothing fires no trigger on a column",
  needs("triggers that skip a row"),
  async () => {
    const refuse = byDatabase({
      postgres: `create function refuse() returns trigger language plpgsql as $$ begin raise exception 'Assigned.'; end $$;
      create trigger refuse before update of id, title on post for each row execute function refuse()`,
      sqlite:
        "create trigger refuse before update of id, title on post begin select raise(abort, 'Assigned.'); end",
    });
    const api = await serve([
      "create table post (id int primary key, title text); insert into post values (1, 'a'), (2, 'b')",
      native(refuse),
    ]);
    expect(
      await api.data(`mutation {
      updatePost(id: 1, input: {}) { title }
      updatePosts(updates: [{ id: 2, input: {} }, { id: 1, input: {} }]) { nodes { title } }
      upsertPost(input: { id: 2 }) { title } }`),
    ).toEqual({
      updatePost: { title: "a" },
      updatePosts: { nodes: [{ title: "b" }, { title: "a" }] },
      upsertPost: { title: "b" },
    });
    expect(await api.error("mutation { updatePost(id: 3, input: {}) { id } }")).toMatchObject({
      code: "NOT_FOUND",
    });
  },
);

test("a generated unique value that one row gives up can be taken by a later one", async () => {
  const api = await serve([
    native(
      "create table post (id int primary key, title text, code int, twice int generated always as (code * 2) stored unique)",
    ),
    "insert into post (id, code) values (1, 1), (2, 2), (3, 3)",
  ]);
  const rows = [
    { id: 1, input: { code: 9 } },
    { id: 3, input: { code: 8, title: "b" } },
    { id: 2, input: { code: 3 } },
  ];
  await api.data(update, { rows });
  expect(await storedColumn(api, "select twice from post order by id")).toEqual([18, 6, 16]);
});

test("one row's trigger may change another row of the same call", needs("PL/pgSQL"), async () => {
  const api = await serve(`create table post (id int primary key, pinned boolean);
    insert into post values (1, false), (2, true), (3, false);
    create function unpin() returns trigger language plpgsql as $$ begin
      update post set pinned = false where pinned and id <> new.id; return new; end $$;
    create trigger unpin before update on post for each row when (new.pinned) execute function unpin()`);
  const rows = [true, false].map((pinned, at) => ({ id: at + 1, input: { pinned } }));
  expect((await api.data(update, { rows })).updatePosts.affectedCount).toBe(2);
  expect(await storedColumn(api, "select pinned from post order by id")).toEqual([true, false, false]);
});
