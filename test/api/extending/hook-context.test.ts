import { beforeEach, expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { notesWith, resetNotes } from "../config/notes.js";

const base = serveShared(`${notesWith("body text, score int default 0, password text")}
  create table audit (entry text primary key); create table tally (n int)`);
beforeEach(async () => {
  await resetNotes(base);
  await base.sql("delete from audit");
});

// One connection: a call that left the transaction would wait for it for ever.
const hooked = (hooks, more) =>
  base.another({ database: { poolSize: 1 }, tables: { note: { hooks, ...more } } });
const create = 'mutation { createNote(input: { id: 2, body: "new" }) { body } }';
const entries = async () => (await base.sql("select entry from audit order by 1")).map(({ entry }) => entry);
const record = (context, entry) => context.table("audit").create({ input: { entry } });

test("its calls see the write, and are rolled back with a later failure", async () => {
  const api = await hooked({
    async afterCreate({ row }, context) {
      const [{ total }] = await context.sql(sql`select count(*) as total from note where id <= ${row.id}`);
      const { note } = await context.graphql("query ($id: Int!) { note(id: $id) { body } }", { id: row.id });
      await record(context, `${total} ${note.body} ${context.headers["x-user"]}`);
    },
  });
  await api.error("mutation { createNote(input: { id: 2 }) { id } deleteNote(id: 9) { id } }");
  expect(await entries()).toEqual([]);
  await api.data(create, {}, { headers: { "X-User": "clerk" } });
  expect(await entries()).toEqual(["2 new clerk"]);
});

test("sql gives an array as a list, whatever its elements are", needs("arrays"), async () => {
  await base.database.script("create type mood as enum ('calm', 'very, glad'); create domain rank as int");
  let rows = [];
  const api = await hooked({
    async afterCreate(_, context) {
      rows =
        await context.sql(sql`select array[1, null] as ints, array[['a"b'], ['NULL']] as texts, '{}'::uuid[] as none,
        array[9007199254740993] as big, enum_range(null::mood) as moods, array[2::rank] as ranks, 'calm'::mood as mood`);
    },
  });
  await api.data(create);
  expect(rows).toEqual([
    {
      ints: [1, null],
      texts: [['a"b'], ["NULL"]],
      none: [],
      big: ["9007199254740993"],
      moods: ["calm", "very, glad"],
      ranks: [2],
      mood: "calm",
    },
  ]);
});

test("a failure that is caught is undone alone, also among calls made at once", async () => {
  let outcomes = [];
  const api = await hooked({
    async beforeCreate(_, context) {
      outcomes = await Promise.allSettled([
        record(context, "a"),
        context.table("audit").createMany({ inputs: [{ entry: "b" }, { entry: "a" }] }),
        context.sql(sql`insert into audit values (null)`),
        record(context, "c"),
      ]);
    },
  });
  await api.data(create);
  expect(outcomes.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "rejected", "fulfilled"]);
  expect(outcomes[1].reason.code).toBe("UNIQUE_VIOLATION");
  expect(await entries()).toEqual(["a", "c"]);
});

test("a call's failure is blamed on the client's row, not on the call's own", async () => {
  const api = await hooked({
    beforeCreate: async ({ input }, context) => {
      await context.table("audit").createMany({ inputs: [{ entry: input.body }] });
    },
  });
  const query =
    'mutation { createNotes(inputs: [{ id: 2, body: "a" }, { id: 3, body: "a" }]) { affectedCount } }';
  expect(await api.error(query)).toMatchObject({ code: "UNIQUE_VIOLATION", index: 1 });
});

test("hooks run once though a failed batch is searched for its row", async () => {
  let runs = 0;
  const api = await hooked({ beforeCreate: () => void runs++ });
  const query = "mutation { createNotes(inputs: [{ id: 2 }, { id: 3 }, { id: 1 }]) { affectedCount } }";
  expect(await api.error(query)).toMatchObject({ code: "UNIQUE_VIOLATION", index: 2 });
  expect(runs).toBe(3);
});

test.each([
  ["throws", () => Promise.reject(new Error("private detail")), "private detail"],
  ["misspells a field", ({ input }) => ({ ...input, bdy: "private" }), 'Did you mean "body"'],
  ["misspells a table", (_, context) => context.table("audits"), 'Did you mean "audit"'],
  ["passes text as SQL", (_, context) => context.sql("select 'private'"), "sql`"],
])("a hook that %s is INTERNAL, and the log has the cause", async (_, beforeCreate, cause) => {
  const api = await hooked({ beforeCreate });
  expect(await api.error(create)).toMatchObject({ code: "INTERNAL" });
  expect(api.text).not.toContain("private");
  expect(api.logged.join()).toContain(cause);
  expect(await api.sql("select id from note")).toEqual([{ id: 1 }]);
});

test("a hook may write its own table, which runs it again", async () => {
  const api = await hooked({
    async afterCreate({ row }, context) {
      if (row.id < 4) await context.table("note").create({ input: { id: row.id + 1 } });
    },
  });
  await api.data(create);
  expect(await api.sql("select max(id) from note")).toEqual([{ max: 4 }]);
});

test("a hook that calls itself without end is stopped", async () => {
  let depth = 0;
  const api = await hooked({
    async afterUpdate({ row }, context) {
      if (++depth < 1000) await context.table("note").update({ id: row.id, increment: { score: 1 } });
    },
  });
  await api.error("mutation { updateNote(id: 1, increment: { score: 1 }) { id } }");
  expect(await api.sql("select score from note")).toEqual([{ score: 0 }]);
});

test("the result shows what an after hook wrote", async () => {
  const api = await hooked({
    afterCreate: ({ row }, context) => context.table("note").update({ id: row.id, input: { body: "later" } }),
  });
  expect(await api.data(create)).toEqual({ createNote: { body: "later" } });
});

test("a transform runs once, after the hook, and the row holds no secret", async () => {
  let row = {};
  const api = await hooked(
    {
      beforeUpdate: ({ input }) => ({ password: `${input.password}+hook` }),
      afterUpdate(event) {
        row = event.row;
      },
    },
    { columns: { password: { transform: (text) => `hash(${text})` } } },
  );
  await api.data('mutation { updateNote(id: 1, input: { password: "pw" }) { id } }');
  expect(await api.sql("select password from note")).toEqual([{ password: "hash(pw+hook)" }]);
  expect(row).toEqual({ id: 1, folderId: 1, body: null, score: 0 });
});

test("a write by filter gives each row its own input", async () => {
  const api = await hooked({
    beforeUpdate({ input, row }) {
      input.body += row.id;
    },
  });
  await api.sql("insert into note (id) values (2)");
  await api.data(
    'mutation { updateNotesWhere(all: true, input: { body: "n" }, increment: { score: 1 }) { affectedCount } }',
  );
  expect(await api.sql("select body, score from note order by id")).toEqual([
    { body: "n1", score: 1 },
    { body: "n2", score: 1 },
  ]);
});

test("a call that fails while nobody waits for it does not pass in silence", async () => {
  const api = await hooked({ afterCreate: (_, context) => void record(context, null) });
  await api.send(create);
  expect(api.logged.length > 0 || api.text.includes("errors")).toBe(true);
});

test("a context that is kept cannot be used after its hook", async () => {
  const kept = [];
  const api = await hooked({ afterCreate: (_, context) => void kept.push(context) });
  await api.data(create);
  await expect(record(kept[0], "late")).rejects.toThrow(/ended/);
  expect(await entries()).toEqual([]);
});

test("on a table with no key, a write by filter runs its before hook once, with no row", async () => {
  const rows = [];
  const api = await base.another({
    tables: { tally: { hooks: { beforeUpdate: ({ row }) => void rows.push(row) } } },
  });
  await api.sql("insert into tally values (1), (2)");
  await api.data("mutation { updateTalliesWhere(all: true, increment: { n: 1 }) { affectedCount } }");
  expect(rows).toEqual([undefined]);
  expect(await api.sql("select n from tally order by n")).toEqual([{ n: 2 }, { n: 3 }]);
});

test("what a hook sets stands in the place of an increment or a named update", async () => {
  const updates = { raise: { set: { score: (row) => sql`${row.score} + 100` } } };
  const api = await hooked({ beforeUpdate: () => ({ score: 3 }) }, { updates });
  for (const change of ["increment: { score: 100 }", "apply: { raise: true }"]) {
    await api.data(`mutation { updateNote(id: 1, ${change}) { id } }`);
    expect(await api.sql("select score from note")).toEqual([{ score: 3 }]);
  }
});

test("a hook can fill a required column that clients cannot write", async () => {
  await base.sql("create table post (title text primary key, slug text not null)");
  const hooks = { beforeCreate: ({ input }) => ({ ...input, slug: input.title.toLowerCase() }) };
  const api = await base.another({ tables: { post: { hooks, columns: { slug: { access: "readOnly" } } } } });
  await api.data('mutation { createPost(input: { title: "News" }) { title } }');
  expect(await api.sql("select slug from post")).toEqual([{ slug: "news" }]);
});
