import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";
import { createPaths, updatePaths } from "./write-paths.js";

const tables = `create table folder (id int primary key);
  create table note (id int primary key, body text, password varchar(20) unique check (password <> 'weak-word'), api_key bytea, folder_id int references folder);
  create view note_copy as table note`;
const seed = "insert into folder values (1); insert into note values (1, 'a', 'first-word', null, 1)";

describe("a secret", () => {
  const api = serveSeeded(tables, seed);

  test.each([
    "note(id: 1) { password }",
    "notes { apiKey }",
    "noteCopies { password }",
    'noteByPassword(password: "x") { id }',
    'notes(where: { password: { eq: "x" } }) { id }',
    'folders(where: { notes: { some: { password: { eq: "x" } } } }) { id }',
    "notes(orderBy: [{ password: ASC }]) { id }",
    "folders(orderBy: [{ notesAggregate: { max: { password: ASC } } }]) { id }",
    "notesAggregate { max { password } }",
    "notesAggregate { countDistinct { password } }",
    "notesGrouped(by: [password]) { count }",
  ])("cannot be read by %s", async (field) => {
    expect(await api.error(`{ ${field} }`)).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringMatching(/password|apiKey/i),
    });
    expect(api.statements).toEqual([]);
  });

  test.each([
    'upsertNote(on: [password], input: { password: "first-word" })',
    'createFolder(input: { id: 2, notes: { connect: [{ password: "first-word" }] } })',
    'deleteNotesWhere(where: { password: { eq: "first-word" } })',
  ])("cannot find a row for %s", async (field) => {
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject({ code: "BAD_USER_INPUT" });
  });

  test("is not searched", async () => {
    expect(await api.data('{ notes(where: { _search: "first" }) { id } }')).toEqual({ notes: [] });
  });

  test("is stored as given", async () => {
    await api.data('mutation { updateNote(id: 1, input: { password: " new ", apiKey: "AQI=" }) { id } }');
    expect(await stored(api, "select password, encode(api_key, 'hex') from note")).toEqual([
      [" new ", "0102"],
    ]);
  });

  test.each([
    ["first-word", "UNIQUE_VIOLATION"],
    ["weak-word", "CHECK_VIOLATION"],
    ["a-word-that-is-much-too-long", "BAD_USER_INPUT"],
    [123456789, "BAD_USER_INPUT"],
  ])("%s is in no error and no log", async (password, code) => {
    const events = [];
    const gateway = await api.database.open({ log: (event) => events.push(event) });
    const create = "mutation ($input: NoteCreateInput!) { createNote(input: $input) { id } }";
    const variables = { input: { id: 2, password } };
    await gateway.execute({ query: create, variables }).finally(() => gateway.close());
    expect(await api.error(create, variables)).toMatchObject({ code });
    expect(api.text + JSON.stringify(events)).not.toContain(password);
  });

  test("is not echoed when another field of its input is wrong", async () => {
    const create = "mutation ($input: NoteCreateInput!) { createNote(input: $input) { id } }";
    for (const rest of [{}, { id: 2, unknown: 1 }, { id: "x" }]) {
      expect(await api.error(create, { input: { password: "next-word", ...rest } })).toMatchObject({
        code: "BAD_USER_INPUT",
      });
      expect(api.text).not.toContain("next-word");
    }
  });
});

describe("a secret with an async transform", () => {
  const transform = async (value) => `#${[...value].reverse().join("")}`;
  const api = serveSeeded(tables, seed, { tables: { note: { columns: { password: { transform } } } } });
  const passwords = () => storedColumn(api, "select password from note order by id");

  test.each(createPaths)("is transformed once by a create: %s", async (_, create) => {
    await api.data(create('id: 9, password: "abc"'));
    expect(await passwords()).toEqual(["first-word", "#cba"]);
  });

  test.each(updatePaths)(
    "is transformed by a %s update, kept when absent, and cleared by null",
    async (_, update) => {
      await api.data(update('password: "abc"'));
      await api.data(update('body: "x"'));
      expect(await passwords()).toEqual(["#cba"]);
      await api.data(update("password: null"));
      expect(await passwords()).toEqual([null]);
    },
  );

  test("each row of a batch has its own", async () => {
    await api.data(
      'mutation { createNotes(inputs: [{ id: 2, password: "ab" }, { id: 3 }, { id: 4, password: "cd" }]) { affectedCount } }',
    );
    expect(await passwords()).toEqual(["first-word", "#ba", null, "#dc"]);
  });
});

test("a transform runs each time, also for a literal, and its result is what must fit the column", async () => {
  let calls = 0;
  const api = await serve("create table account (id serial primary key, pwd char(1))", {
    tables: { account: { columns: { pwd: { transform: () => String(++calls) } } } },
  });
  for (let round = 0; round < 3; round++)
    await api.data('mutation { createAccount(input: { pwd: "long word" }) { id } }');
  expect(await storedColumn(api, "select pwd from account order by id")).toEqual(["1", "2", "3"]);
});

test("secrets are told by whole words, by type and by being outside the keys", async () => {
  const secret = [
    "password_hash",
    "passwd",
    "user_pwd",
    "client_secret",
    "secrets",
    "salt",
    "reset_token",
    "pw_crypt",
    "api_key",
    "ssh_private_key",
    "hmac_key",
    '"AdminPassword"',
  ];
  const api =
    await serve(`create table account (token text primary key, ${secret.map((name) => `${name} text`)},
    secretary text, basalt text, token_kind text, sort_key text, password_age int, parent_token text references account)`);
  const fields = Object.keys(api.gateway.schema.getType("Account").getFields()).filter(
    (name) => !/^(_id|account|ancestors|descendants)/.test(name),
  );
  expect(fields.sort()).toEqual([
    "basalt",
    "parentToken",
    "passwordAge",
    "secretary",
    "sortKey",
    "token",
    "tokenKind",
  ]);
});
