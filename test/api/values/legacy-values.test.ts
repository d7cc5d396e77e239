import { expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/database.js";

async function walk(api, field) {
  const ids = [];
  for (let after = null; ids.length < 10; ) {
    const { notesConnection: page } = await api.data(
      `query ($after: String) { notesConnection(first: 1, after: $after, orderBy: [{ ${field}: ASC }]) {
        nodes { id } pageInfo { endCursor } } }`,
      { after },
    );
    if (page.nodes.length === 0) break;
    ids.push(page.nodes[0].id);
    after = page.pageInfo.endCursor;
  }
  return ids;
}

test(
  "stored text with a NUL is found, paged through and saved back, but no client adds any",
  needs("NUL in text"),
  async () => {
    const withNul = (end) => byDatabase({ sqlite: `'a' || char(0) || '${end}'`, mysql: `'a\\0${end}'` });
    const api = await serve([
      "create table note (id int primary key, body varchar(9), n int)",
      native(
        `insert into note values (1, ${withNul("c")}, 0), (2, ${withNul("b")}, 0), (3, 'z', 0), (4, 'a', 0)`,
      ),
    ]);
    const body = "a\0b";
    expect(
      await api.data(
        "query ($body: String!) { eq: notes(where: { body: { eq: $body } }) { id } in: notes(where: { body: { in: [$body] } }) { id } }",
        { body },
      ),
    ).toEqual({ eq: [{ id: 2 }], in: [{ id: 2 }] });
    const sorted = await api.sql("select id from note order by body");
    expect(await walk(api, "body")).toEqual(sorted.map(({ id }) => id));

    const upsert =
      "mutation ($inputs: [NoteUpsertInput!]!) { upsertNotes(inputs: $inputs) { affectedCount } }";
    const { notes } = await api.data("{ notes { id body } }");
    await api.data(upsert, { inputs: notes.map((note) => ({ ...note, n: 1 })) });
    const update = "mutation ($body: String) { updateNote(id: 2, input: { body: $body }) { body } }";
    expect(await api.data(update, { body })).toEqual({ updateNote: { body } });
    for (const id of [1, 3, 5]) {
      const error = await api.error(upsert, {
        inputs: [
          { id: 2, body },
          { id, body },
        ],
      });
      expect(error).toMatchObject({ code: "BAD_USER_INPUT", fields: ["body"], index: 1 });
    }
    expect(await api.sql(native("select hex(body) as body, n from note order by id"))).toEqual(
      ["610063", "610062", "7A", "61"].map((hex) => ({ body: hex, n: 1 })),
    );

    const secret = await api.another({ tables: { note: { columns: { body: { access: "writeOnly" } } } } });
    expect((await secret.error(upsert, { inputs: [{ id: 2, body }] })).code).toBe("BAD_USER_INPUT");
  },
);

test("a walk gets past a stored 30 February", needs("dates kept as text"), async () => {
  const api = await serve(`create table note (id int primary key, day date, wall timestamp);
    insert into note values (1, '2021-03-01', '2021-03-01 08:00:00'), (2, '2021-02-30', '2021-02-30 08:00:00'),
      (3, '2021-02-30', '2021-02-30 09:00:00'), (4, '2021-02-28', '2021-02-28 08:00:00')`);
  expect(await walk(api, "day")).toEqual([4, 2, 3, 1]);
  // In some spellings SQLite sorts such a time as 2 March.
  expect((await walk(api, "wall")).sort()).toEqual([1, 2, 3, 4]);
});

test("a new enum label is logged once, and a reload serves it", needs("enums"), async () => {
  const api = await serve(
    `create type mood as enum ('calm'); create table note (id int primary key, mood mood)`,
  );
  await api.sql(
    native(
      byDatabase({
        postgres: "alter type mood add value 'glad'",
        mysql: "alter table note modify mood enum('calm', 'glad')",
      }),
    ),
  );
  await api.sql("insert into note values (1, 'glad')");
  expect(await api.error("{ notes { mood } }")).toEqual({
    code: "INTERNAL",
    message: expect.stringContaining('note.mood holds "glad"'),
    hint: expect.stringContaining("--watch"),
  });
  expect(api.logged).toEqual([expect.stringMatching(/note.mood holds "glad".*reload/)]);
  await api.error("{ note(id: 1) { mood } }");
  expect(api.logged).toEqual([]);

  await api.gateway.reload();
  expect(await api.data("{ notes { mood } }")).toEqual({ notes: [{ mood: "GLAD" }] });
});

test.each(["{ done: { ne: true } }", "{ not: { done: { eq: true } } }", "{ done: { notIn: [true] } }"])(
  "a filtered write with %s leaves a boolean that holds 2",
  needs("booleans stored as integers"),
  async (where) => {
    const api = await serve([
      "create table task (id int primary key, done boolean)",
      native("insert into task values (1, 0), (2, 1), (3, 2), (4, null)"),
    ]);
    await api.data(`mutation { deleteTasksWhere(where: ${where}) { affectedCount } }`);
    expect((await api.sql("select id from task order by id")).map(({ id }) => id)).toEqual([2, 3, 4]);
  },
);
