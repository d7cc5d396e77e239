import { beforeEach, describe, expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { fieldsOf, notesWith, resetNotes } from "../config/notes.js";

function forNotes({ builder, table, scalar }) {
  const note = table("note");
  const notes = (context) => context.table("note");
  const query = (name, field) => builder.queryField(name, (t) => t.field(field(t)));
  const mutation = (name, field) => builder.mutationField(name, (t) => t.field(field(t)));
  const Outcome = builder.objectRef("Outcome").implement({
    fields: (t) => ({
      note: t.expose("note", { type: note.type }),
      total: t.field({ type: scalar("BigInt"), resolve: (_, __, context) => notes(context).count() }),
    }),
  });

  query("found", (t) => ({
    type: [note.type],
    args: { where: t.arg({ type: note.where }), orderBy: t.arg({ type: [note.orderBy] }) },
    resolve: (_, args, context) => notes(context).list(args),
  }));
  query("picked", (t) => ({
    type: [note.type],
    nullable: { list: true, items: true },
    args: { ids: t.arg.intList() },
    resolve: (_, { ids }) => ids.map((id) => ({ id })),
  }));
  query("raw", () => ({
    type: [note.type],
    resolve: (_, __, context) => context.sql(sql`select * from note where id = 1`),
  }));
  query("sneaky", () => ({ type: "Int", resolve: (_, __, context) => notes(context).delete({ id: 1 }) }));
  mutation("publish", (t) => ({
    type: Outcome,
    args: { input: t.arg({ type: note.createInput, required: true }) },
    resolve: async (_, { input }, context) => ({ note: await notes(context).create({ input }) }),
  }));
  mutation("revise", (t) => ({
    type: note.batch,
    args: { where: t.arg({ type: note.where }), input: t.arg({ type: note.updateInput }) },
    resolve: (_, args, context) => notes(context).updateWhere(args),
  }));
  mutation("discard", (t) => ({
    type: note.type,
    args: { id: t.arg.int() },
    resolve: async (_, { id }, context) =>
      (await notes(context).deleteWhere({ where: { id: { eq: id } } })).nodes[0],
  }));
  mutation("shred", () => ({
    type: note.type,
    resolve: (_, __, context) => notes(context).purge({ id: 3 }),
  }));
  mutation("refuse", () => ({
    type: "Int",
    nullable: true,
    resolve: (_, __, context) => context.reject("No."),
  }));
}

function forEveryTable({ builder, tables }) {
  for (const { name, names, where } of tables) {
    builder.queryField(`${names.many}Count`, (t) =>
      t.int({
        args: { where: t.arg({ type: where }) },
        resolve: (_, args, context) => context.table(name).count(args),
      }),
    );
  }
}

const api = serveShared(
  notesWith(
    "body text default 'old', kind int default 1, meta jsonb, version int default 1, deleted_at timestamptz",
  ),
  {
    extend: [forNotes, forEveryTable],
    tables: {
      note: {
        columns: { kind: { enum: { MEMO: 1, TASK: 2 } } },
        computed: { loud: { type: "String", sql: (row) => sql`upper(${row.body})` } },
      },
    },
  },
);
beforeEach(async () => {
  await resetNotes(api);
  await api.sql(
    "insert into note (id, folder_id, kind, deleted_at) values (2, 1, 2, null), (3, 1, 1, now())",
  );
});
const bodies = async () => (await api.sql("select body from note order by id")).map(({ body }) => body);

describe("a custom query", () => {
  test("takes the generated inputs, and gives the generated type with all its fields", async () => {
    const selection = `{ _id a: id body: kind loud folder { notes(limit: 1) { x: id } notesAggregate { count } } ...Rest }`;
    const args = "(where: { kind: { in: [MEMO, TASK] } }, orderBy: [{ id: DESC }])";
    const { found, notes } = await api.data(
      `{ found${args} ${selection} notes${args} ${selection} } fragment Rest on Note { __typename version }`,
    );
    expect(found).toMatchObject([{ a: 2, body: "TASK", loud: "OLD" }, { a: 1 }]);
    expect(found).toEqual(notes);
  });

  test("rows given by key are completed in as many statements for 50 as for one", async () => {
    await api.sql("insert into note (id, folder_id) select n, 1 from generate_series(10, 59) n");
    const query = "query ($ids: [Int!]) { picked(ids: $ids) { body kind folder { id } } }";
    await api.data(query, { ids: [1] });
    const { length } = api.statements;
    const { picked } = await api.data(query, { ids: Array.from({ length: 50 }, (_, at) => 10 + at) });
    expect(picked).toEqual(Array(50).fill({ body: "old", kind: "MEMO", folder: { id: 1 } }));
    expect(api.statements).toHaveLength(length);
  });

  test.each([
    ["many lines", "\n".repeat(3000)],
    ["many characters", " ".repeat(40_000)],
  ])("each field of a row gets its own value in a document of %s", async (_, padding) => {
    const query = `{ picked(ids: [2]) { body kind loud a: folder { id } b: folder { __typename } } ${padding} }`;
    expect(await api.data(query)).toEqual({
      picked: [{ body: "old", kind: "TASK", loud: "OLD", a: { id: 1 }, b: { __typename: "Folder" } }],
    });
  });

  test("rows from SQL are served, with what they lack read by key", async () => {
    expect(await api.data("{ raw { id folderId body } }")).toEqual({
      raw: [{ id: 1, folderId: 1, body: "old" }],
    });
  });

  test("one loop gives every table a field, under the table's rules", async () => {
    expect(fieldsOf(api, "Query").filter((name) => name.endsWith("Count"))).toEqual([
      "foldersCount",
      "notesCount",
    ]);
    expect(await api.data("{ foldersCount notesCount some: notesCount(where: { id: { gt: 1 } }) }")).toEqual({
      foldersCount: 1,
      notesCount: 2,
      some: 1,
    });
  });

  test("cannot write", async () => {
    expect(await api.error("{ sneaky }")).toMatchObject({ code: "INTERNAL" });
    expect(await api.sql("select deleted_at from note where id = 1")).toEqual([{ deleted_at: null }]);
  });
});

describe("a custom mutation", () => {
  test("returns generated types inside its own, as of its own write", async () => {
    expect(
      await api.data(`mutation {
        publish(input: { id: 4, kind: TASK, folder: { connect: { id: 1 } } }) {
          total note { kind loud folder { notesAggregate { count } } } }
        createNote(input: { id: 5, folderId: 1 }) { folder { notesAggregate { count } } }
      }`),
    ).toEqual({
      publish: { total: "3", note: { kind: "TASK", loud: "OLD", folder: { notesAggregate: { count: 3 } } } },
      createNote: { folder: { notesAggregate: { count: 4 } } },
    });
  });

  test("keeps the digits of JSON on the way in and out", needs("exact numbers in JSON"), async () => {
    await api.data(
      "mutation { publish(input: { id: 4, meta: { n: 9007199254740993.10 } }) { note { meta } } }",
    );
    expect(api.text).toContain('{"n":9007199254740993.10}');
  });

  test("shares one transaction with generated fields, even when it is nullable", async () => {
    const { data, errors } = await api.send(`mutation {
      createNote(input: { id: 4 }) { id } publish(input: { id: 5 }) { total } refuse
      after: createNote(input: { id: 6 }) { id } }`);
    expect({ data, errors }).toMatchObject({
      data: null,
      errors: [{ path: ["refuse"], extensions: { code: "REJECTED" } }],
    });
    expect(await bodies()).toHaveLength(3);
  });

  test("raises versions and leaves deleted rows alone", async () => {
    expect(
      await api.data(
        'mutation { revise(where: { id: { gt: 1 } }, input: { body: "new" }) { n: affectedCount nodes { version loud } } }',
      ),
    ).toEqual({ revise: { n: 1, nodes: [{ version: 2, loud: "NEW" }] } });
    expect(await bodies()).toEqual(["old", "new", "old"]);
  });

  test("can show the relations of a row that it has just marked as deleted", async () => {
    expect(await api.data("mutation { discard(id: 1) { loud folder { id } } }")).toEqual({
      discard: { loud: "OLD", folder: { id: 1 } },
    });
  });

  test("shows the id of a row that it has deleted for good, and null for its relations", async () => {
    const { note } = await api.data("{ note(id: 3, deleted: ONLY) { _id } }");
    expect(await api.data("mutation { shred { _id folder { id } } }")).toEqual({
      shred: { ...note, folder: null },
    });
  });

  test.each([
    "mutation { discard { id } }",
    'mutation ($id: Int) { revise(where: { or: [{ id: { eq: 1 } }, { id: { gt: 0, eq: $id } }] }, input: { body: "new" }) { affectedCount } }',
    'mutation { revise(input: { body: "new" }) { affectedCount } }',
    'mutation ($id: Int) { revise(where: { id: { eq: $id } }, input: { body: "new" }) { affectedCount } }',
    'mutation ($id: Int) { revise(where: { id: { gt: 0, eq: $id } }, input: { body: "new" }) { affectedCount } }',
  ])("cannot be widened by a missing value: %s", async (query) => {
    expect(await api.error(query)).toMatchObject({ code: "UNSAFE_WRITE" });
    expect(await bodies()).toEqual(["old", "old", "old"]);
  });
});

test("custom fields make a Mutation type where the tables give none", async () => {
  const own = await api.another({
    include: ["folder"],
    tables: { folder: { operations: ["read"] } },
    extend: ({ builder }) => builder.mutationField("ping", (t) => t.string({ resolve: () => "pong" })),
  });
  expect(await own.data("mutation { ping }")).toEqual({ ping: "pong" });
});

test("a variable's default is coerced once, for a custom enum, scalar and input", async () => {
  const own = await api.another({
    extend({ builder }) {
      const Level = builder.enumType("Level", { values: { LOW: { value: 1 }, HIGH: { value: 9 } } });
      const Cents = builder.scalarType("Cents", { serialize: String, parseValue: (value) => value * 100 });
      const Offer = builder.inputType("Offer", { fields: (t) => ({ level: t.field({ type: Level }) }) });
      builder.queryField("echo", (t) =>
        t.string({
          args: {
            level: t.arg({ type: Level }),
            price: t.arg({ type: Cents }),
            offer: t.arg({ type: Offer }),
          },
          resolve: (_, { level, price, offer }) => `${level} ${price} ${offer.level}`,
        }),
      );
    },
  });
  const query = `query ($l: Level = HIGH, $p: Cents = 2, $o: Offer = { level: LOW }, $id: Int = 1) {
    echo(level: $l, price: $p, offer: $o) note(id: $id) { id } }`;
  expect(await own.data(query)).toEqual({ echo: "9 200 1", note: { id: 1 } });
  expect((await own.data(query, { l: "LOW", p: 3 })).echo).toBe("1 300 1");
});
