import { beforeEach, describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { given, has, needs } from "../../support/capabilities.js";
import { createPaths, notesWith, resetNotes, updatePaths } from "./notes.js";

const csv = { read: (text) => text.split(","), write: (list) => list.join(",") };
const api = serveShared(
  notesWith(`title text default 'kept', body text default 'kept', rank int default 5,
    kind smallint, flag int, meta text, labels text, amount bigint ${given("arrays", ", tags text[] default '{kept}'")}`),
  {
    tables: {
      note: {
        columns: {
          title: { trim: true },
          body: { trim: true, skipEmpty: true },
          ...(has("arrays") && { tags: { trim: true, skipEmpty: true } }),
          rank: { skipNull: true },
          kind: { enum: { RETAIL: 1, TRADE: 2 } },
          flag: { type: "Boolean" },
          meta: { type: "JSON" },
          labels: { type: "JSON", codec: csv },
          amount: { type: "Int" },
        },
      },
    },
  },
);
beforeEach(() => resetNotes(api));

const paths = [
  ...createPaths.map(([name, write]) => [`create: ${name}`, 2, (fields) => write(`id: 2 ${fields}`)]),
  ...updatePaths.map(([name, write]) => [`update: ${name}`, 1, write]),
];
const stored = async (id, columns) => (await api.sql(`select ${columns} from note where id = ${id}`))[0];

describe.each(paths)("%s", (_, id, write) => {
  test("trims text, and converts codes, overridden types and codecs", async () => {
    const fields = 'kind: TRADE flag: true meta: { a: [1] } labels: ["x", "y"] amount: 12';
    await api.data(write(`title: " \\t a b\\u3000" ${fields}`));
    expect(await stored(id, "title, kind, flag, meta, labels, amount")).toEqual({
      title: "a b",
      kind: 2,
      flag: 1,
      meta: '{"a":[1]}',
      labels: "x,y",
      amount: "12",
    });
    expect(await api.data(`{ note(id: ${id}) { kind flag meta labels amount } }`)).toEqual({
      note: { kind: "TRADE", flag: true, meta: { a: [1] }, labels: ["x", "y"], amount: 12 },
    });
  });

  test("skips null and empty values only where it is told to", async () => {
    await api.data(write('title: " " body: "  " rank: null'));
    expect(await stored(id, "title, body, rank")).toEqual({
      title: "",
      body: "kept",
      rank: 5,
    });
  });

  test.each([
    ['[" t "]', ["t"]],
    ["[]", ["kept"]],
  ])("stores the list %s as %j", needs("arrays"), async (list, tags) => {
    await api.data(write(`tags: ${list}`));
    expect(await stored(id, "tags")).toEqual({ tags });
  });

  test("null passes by skipEmpty and by a codec", async () => {
    await api.data(write("body: null labels: null kind: null meta: null rank: 0"));
    expect(await stored(id, "body, labels, kind, meta, rank")).toEqual({
      body: null,
      labels: null,
      kind: null,
      meta: null,
      rank: 0,
    });
  });

  test("a value that the codec refuses is bad input", async () => {
    expect(await api.error(write("labels: 5"))).toMatchObject({ code: "BAD_USER_INPUT", fields: ["labels"] });
  });
});

test("an update whose every field is skipped changes nothing and gives the row", async () => {
  expect(
    await api.data('mutation { updateNote(id: 1, input: { rank: null, body: "" }) { rank body } }'),
  ).toEqual({
    updateNote: { rank: 5, body: "kept" },
  });
});

test("each row of a batch skips on its own", async () => {
  await api.data(`mutation {
    createNotes(inputs: [{ id: 2, rank: null }, { id: 3, rank: 1 }]) { affectedCount }
    updateNotes(updates: [{ id: 3, input: { rank: null } }, { id: 1, input: { rank: 9 } }]) { affectedCount }
  }`);
  expect(await api.sql("select rank from note order by id")).toEqual([{ rank: 9 }, { rank: 5 }, { rank: 1 }]);
});

test("an integer served in another type can be incremented", async () => {
  await api.sql("update note set amount = 1");
  expect(await api.data("mutation { updateNote(id: 1, increment: { amount: 2 }) { amount } }")).toEqual({
    updateNote: { amount: 3 },
  });
});

test("an async codec is refused, and its promise is not stored", async () => {
  const codec = { read: (value) => value, write: async (value) => value };
  const own = await serve("create table setting (id int primary key, body jsonb)", {
    tables: { setting: { columns: { body: { codec } } } },
  });
  await own.error("mutation { createSetting(input: { id: 1, body: [1] }) { id } }");
  expect(await own.sql("select body from setting")).toEqual([]);
});
