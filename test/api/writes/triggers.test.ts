import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";

describe("a trigger that skips rows", needs("triggers that skip a row"), () => {
  const triggersOf = (table) =>
    byDatabase({
      postgres: `create trigger divert before insert or update or delete on ${table} for each row execute function divert();
        create trigger quiet before update on ${table} for each row execute function suppress_redundant_updates_trigger();`,
      other: `create trigger ${table}_insert before insert on ${table} when new.title = 'away'
          begin insert into trace values (1); select raise(ignore); end;
        create trigger ${table}_update before update on ${table} when old.title = 'frozen'
          begin insert into trace values (1); select raise(ignore); end;
        create trigger ${table}_delete before delete on ${table} when old.title = 'frozen'
          begin insert into trace values (1); select raise(ignore); end;
        create trigger ${table}_quiet before update on ${table} when (old.id, old.title, old.price) is (new.id, new.title, new.price)
          begin select raise(ignore); end;`,
    });
  const divert = `create function divert() returns trigger language plpgsql as $$ begin
    if new.title = 'away' or old.title = 'frozen' then insert into trace values (1); return null; end if;
    return coalesce(new, old); end $$;`;
  const api = serveSeeded(
    [
      `create table doc (id int primary key, title text, price numeric(6,2), parent_id int references doc);
       create table line (id int unique, title text, price numeric(6,2)); create table trace (n int)`,
      native(byDatabase({ postgres: divert, other: "" }) + triggersOf("doc") + triggersOf("line")),
    ],
    // Emptying the tables leaves the frozen row where that is done by DELETE.
    ["doc", "line"]
      .map(
        (table) =>
          `insert into ${table} (id, title, price) values (1, 'a', 1.5), (2, 'b', 1.5), (3, 'frozen', 1.5) on conflict do nothing;`,
      )
      .join(""),
  );
  const shown = "{ affectedCount nodes { id title } }";
  const saved = {
    affectedCount: 2,
    nodes: [
      { id: 1, title: "a" },
      { id: 2, title: "a" },
    ],
  };

  test.each([
    'updateDoc(id: 1, input: { title: "a", price: "1.5" })',
    'updateDoc(id: 1, increment: { price: "0" })',
    "updateDoc(id: 1, input: {})",
    'upsertDoc(input: { id: 1, title: "a" })',
  ])("lets an unchanged row be saved: %s", async (field) => {
    expect(await api.data(`mutation { doc: ${field} { title price } }`)).toEqual({
      doc: { title: "a", price: "1.50" },
    });
  });

  test.each([
    'updateDocs(updates: [{ id: 1, input: { title: "a" } }, { id: 2, input: { title: "a" } }])',
    'upsertDocs(inputs: [{ id: 1, title: "a" }, { id: 2, title: "a" }])',
    'updateDocsWhere(where: { id: { lt: 3 } }, input: { title: "a" })',
    'updateLinesWhere(where: { id: { lt: 3 } }, input: { title: "a" })',
  ])("counts and shows an unchanged row beside a changed one: %s", async (field) => {
    const { written } = await api.data(`mutation { written: ${field} ${shown} }`);
    expect({ ...written, nodes: written.nodes.toSorted((a, b) => a.id - b.id) }).toEqual(saved);
    const table = field.includes("Lines") ? "line" : "doc";
    expect(await storedColumn(api, `select title from ${table} order by id`)).toEqual(["a", "a", "frozen"]);
  });

  test.each([
    'createDoc(input: { id: 4, title: "away" })',
    'createDocs(inputs: [{ id: 4 }, { id: 5, title: "away" }])',
    'createDocs(inputs: [{ id: 1 }, { id: 4 }, { id: 5, title: "away" }], skipDuplicates: true)',
    'createDocs(inputs: [{ id: 5, title: "away" }], skipDuplicates: true)',
    'updateDoc(id: 3, input: { title: "z" })',
    'updateDoc(id: 3, increment: { price: "1" })',
    'updateDocs(updates: [{ id: 1, input: { title: "z" } }, { id: 3, input: { title: "z" } }])',
    'updateDocsWhere(all: true, input: { title: "z" })',
    'updateLinesWhere(all: true, input: { title: "z" })',
    'updateLinesWhere(all: true, input: { title: "a" })',
    "deleteDoc(id: 3)",
    "deleteDocsWhere(all: true)",
    "deleteDocsWhere(where: { id: { eq: 3 } })",
    "deleteLinesWhere(all: true)",
  ])("fails %s, and what it wrote instead is undone", async (field) => {
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject({ code: "REJECTED" });
    expect(await api.sql("select * from trace")).toEqual([]);
    for (const table of ["doc", "line"])
      expect(await storedColumn(api, `select title from ${table} order by id`)).toEqual(["a", "b", "frozen"]);
  });

  test("leaves skipDuplicates to skip the duplicates, with nothing written for them", async () => {
    expect(
      await api.data(
        `mutation { createDocs(skipDuplicates: true, inputs: [{ id: 1, title: "away" }, { id: 4, title: "d" }, { id: 2 }]) ${shown} }`,
      ),
    ).toEqual({ createDocs: { affectedCount: 1, nodes: [{ id: 4, title: "d" }] } });
    expect(await api.sql("select * from trace")).toEqual([]);
  });
});

test(
  "an increment by filter tells a refused row from an unchanged one",
  needs("triggers that skip a row"),
  async () => {
    const skipping = (table, condition) =>
      `create trigger ${table}_skip before update on ${table} for each row when (${condition}) ${byDatabase({
        postgres: "execute function skip()",
        other: "begin select raise(ignore); end",
      })};`;
    const skip = "create function skip() returns trigger language plpgsql as $$ begin return null; end $$;";
    const api = await serve([
      `create table refusal (n int); insert into refusal values (null), (1), (2);
     create table saving (n int); insert into saving values (null), (1), (2)`,
      native(
        byDatabase({ postgres: skip, other: "" }) +
          skipping("refusal", "old.n = 2") +
          skipping("saving", "old.n is null"),
      ),
    ]);
    const raise = (rows) =>
      `mutation { written: update${rows}Where(all: true, increment: { n: 1 }) { affectedCount } }`;
    const numbers = (table) => storedColumn(api, `select n from ${table} where n > 0 order by n`);
    expect(await api.error(raise("Refusals"))).toMatchObject({ code: "REJECTED" });
    expect(await numbers("refusal")).toEqual([1, 2]);
    expect(await api.data(raise("Savings"))).toEqual({ written: { affectedCount: 3 } });
    expect(await numbers("saving")).toEqual([2, 3]);
  },
);

describe("a trigger that changes the new row", needs("triggers that change the new row"), () => {
  const before = (table, column, value) =>
    byDatabase({
      postgres: `create function ${table}_fill() returns trigger language plpgsql as $$ begin new.${column} := ${value}; return new; end $$;
        create trigger fill before insert on ${table} for each row execute function ${table}_fill();`,
      other: `create trigger ${table}_fill before insert on ${table} for each row set new.${column} = ${value};`,
    });
  const tidy = "lower(replace(new.mail, '+x', ''))";
  const api = serveSeeded(
    [
      `create table page (id int primary key, title varchar(9), slug varchar(9) not null);
       create table login (id serial primary key, mail varchar(99) unique, visits int);
       create table seat (id serial primary key, team int, mail varchar(99), visits int, version int not null default 1, unique (team, mail))`,
      native(
        before("page", "slug", "coalesce(new.slug, new.title)") +
          before("login", "mail", tidy) +
          before("seat", "mail", tidy),
      ),
    ],
    "insert into login (mail, visits) values ('a@x', 0), ('b@x', 0); insert into seat (team, mail, visits) values (1, 'a@x', 0), (2, 'a@x', 0)",
  );

  test("fills a NOT NULL column in the rows of a bulk create that leave it out", async () => {
    await api.data(
      'mutation { createPages(inputs: [{ id: 1, title: "a" }, { id: 2, slug: "mine" }, { id: 3, title: "c" }]) { affectedCount } }',
    );
    expect(api.statements.filter((text) => text.startsWith("insert"))).toHaveLength(1);
    expect(await storedColumn(api, "select slug from page order by id")).toEqual(["a", "mine", "c"]);
    expect(
      await api.error(
        'mutation { createPages(inputs: [{ id: 4, slug: "d" }, { id: 5 }]) { affectedCount } }',
      ),
    ).toMatchObject({
      code: "NOT_NULL_VIOLATION",
      fields: ["slug"],
      index: 1,
    });
  });

  test("an upsert finds its rows by the keys that the trigger makes", async () => {
    const { upsertLogins } = await api.data(`mutation { upsertLogins(on: [mail], inputs: [
      { mail: "B+x@X", visits: 2 }, { mail: "C+x@X", visits: 3 }, { mail: "A+x@X", visits: 1 }]) { nodes { mail } } }`);
    expect(upsertLogins.nodes.map(({ mail }) => mail)).toEqual(["b@x", "c@x", "a@x"]);
    expect(await stored(api, "select mail, visits from login order by id")).toEqual([
      ["a@x", 1],
      ["b@x", 2],
      ["c@x", 3],
    ]);
  });

  test("and by a longer key, under an optimistic lock", async () => {
    const upsert =
      'mutation { upsertSeat(on: [team, mail], input: { team: 2, mail: "A+x@X", visits: 5, expectedVersion: 1 }) { id } }';
    await api.data(upsert);
    expect(await api.error(upsert)).toMatchObject({ code: "VERSION_CONFLICT", currentVersion: 2 });
    expect(await storedColumn(api, "select visits from seat order by team")).toEqual([0, 5]);
  });

  test("and by a value that holds what the database puts between a key's values", async () => {
    for (const visits of [1, 2])
      await api.data(
        `mutation { upsertSeat(on: [team, mail], overwrite: true, input: { team: 3, mail: "A-b, c+x@X", visits: ${visits} }) { id } }`,
      );
    expect(await stored(api, "select mail, visits from seat where team = 3")).toEqual([["a-b, c@x", 2]]);
  });

  test("never takes a row for the one that an error has misspelt", async () => {
    await api.database.script("insert into login (mail, visits) values ('c?@x', 0)");
    const upsert = 'mutation { upsertLogin(on: [mail], input: { mail: "C😀+x@X", visits: 1 }) { id } }';
    await api.data(upsert);
    const { errors } = await api.send(upsert);
    // MySQL and MariaDB put "?" in their messages for such a character.
    expect(errors?.[0].extensions.code).toBe(byDatabase({ mysql: "UNIQUE_VIOLATION", other: undefined }));
    expect(await storedColumn(api, "select visits from login order by id")).toEqual([0, 0, 0, 1]);
  });

  test.each(["a", "new"])("two inputs that the trigger makes one key are refused: %s", async (name) => {
    const error = await api.error(
      `mutation { upsertLogins(on: [mail], inputs: [{ mail: "${name}+x@X", visits: 1 }, { mail: "${name}+x+x@X", visits: 2 }]) { affectedCount } }`,
    );
    expect(error).toMatchObject({ code: "BAD_USER_INPUT", message: expect.stringContaining("twice") });
    expect(await storedColumn(api, "select visits from login")).toEqual([0, 0]);
  });
});
