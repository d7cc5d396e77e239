import { expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { byDatabase, needs, target } from "../../support/capabilities.js";
import { native } from "../../support/database.js";

test.each([
  ["delete", "deleteDoc(id: 1)"],
  ["update", 'updateDoc(id: 1, input: { title: "b" })'],
  ["insert", "createDoc(input: { id: 2 })"],
])(
  "what a trigger wrote before it skipped an %s is undone with the failure",
  needs("triggers that skip a row"),
  async (event, field) => {
    const divert = byDatabase({
      postgres: `create function divert() returns trigger language plpgsql as $$ begin insert into trace values (1); return null; end $$;
      create trigger divert before ${event} on doc for each row execute function divert()`,
      sqlite: `create trigger divert before ${event} on doc begin insert into trace values (1); select raise(ignore); end`,
    });
    const api = await serve([
      "create table doc (id int primary key, title text); insert into doc values (1, 'a'); create table trace (n int)",
      native(divert),
    ]);
    expect(await api.error(`mutation { ${field} { id } }`)).toMatchObject({ code: "REJECTED" });
    expect(await api.sql("select * from trace")).toEqual([]);
  },
);

test(
  "a link that a partial unique index refuses fails the call, and the old links stay",
  needs("partial indexes"),
  async () => {
    const api = await serve(`
    create table account (id int primary key); create table role (id int primary key);
    create table account_role (account_id int references account, role_id int references role, primary key (account_id, role_id));
    create unique index one_owner on account_role (role_id) where role_id = 1;
    insert into account values (1), (2); insert into role values (1), (2); insert into account_role values (1, 1), (2, 2)`);
    const error = await api.error(
      "mutation { updateAccount(id: 2, input: { roles: { set: [{ id: 1 }] } }) { id } }",
    );
    expect(error).toMatchObject({ code: "UNIQUE_VIOLATION" });
    expect(await api.sql("select role_id from account_role where account_id = 2")).toEqual([{ role_id: 2 }]);
  },
);

test("a nullable timestamp version cannot be left out of an update", async () => {
  const api = await serve(
    "create table note (id int primary key, n int, rev timestamptz); insert into note values (1, 1, now()), (2, 1, null)",
    { tables: { note: { version: "rev" } } },
  );
  for (const field of [
    "updateNote(id: 1, input: { n: 2 }) { id }",
    "updateNotes(updates: [{ id: 1, input: { n: 2 } }]) { affectedCount }",
  ]) {
    expect(await api.error(`mutation { ${field} }`)).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringContaining("expectedVersion"),
    });
  }
  await api.data("mutation { updateNote(id: 2, expectedVersion: null, input: { n: 2 }) { id } }");
  expect(await api.sql("select n from note order by id")).toEqual([{ n: 1 }, { n: 2 }]);
});

test("a restore does not bring a child back under another parent that is deleted", async () => {
  const cascade = { softDelete: { column: "deleted_at", cascade: ["lines"] } };
  const api = await serve(
    `create table sale (id int primary key, deleted_at timestamptz); create table item (id int primary key, deleted_at timestamptz);
     create table line (id int primary key, sale_id int references sale, item_id int references item, deleted_at timestamptz);
     insert into sale values (1); insert into item values (1); insert into line values (1, 1, 1)`,
    { tables: { sale: cascade, item: cascade } },
  );
  await api.data("mutation { deleteSale(id: 1) { id } deleteItem(id: 1) { id } }");
  expect(await api.error("mutation { restoreSale(id: 1) { id } }")).toMatchObject({
    code: "FOREIGN_KEY_VIOLATION",
    fields: ["itemId"],
  });
  await api.data("mutation { restoreItem(id: 1) { id } restoreSale(id: 1) { id } }");
  expect(await api.sql("select deleted_at from line")).toEqual([{ deleted_at: null }]);
});

test("a before hook sees an increment, and doubles as plain numbers", async () => {
  const beforeUpdate = ({ row, increment }, context) => {
    if (row.weight + increment.weight < 0) context.reject(`${row.weight + increment.weight} is negative.`);
  };
  const api = await serve(
    "create table crate (id int primary key, weight real); insert into crate values (1, 1e6)",
    {
      tables: { crate: { hooks: { beforeUpdate } } },
    },
  );
  const error = await api.error("mutation { updateCrate(id: 1, increment: { weight: -3000000 }) { id } }");
  expect(error).toMatchObject({ code: "REJECTED", message: "-2000000 is negative." });
});

test(
  "a stored write whose result cannot be returned is not called failed",
  needs("changing a column's type"),
  async () => {
    const api = await serve("create table note (id int primary key, body varchar(9) not null default 'a')");
    await api.sql(
      native(
        byDatabase({
          postgres: "alter table note alter body drop not null, alter body drop default",
          mysql: "alter table note modify body varchar(9) null",
        }),
      ),
    );
    const { code, message } = await api.error("mutation { createNote(input: { id: 1 }) { body } }");
    // MySQL has no RETURNING, so its write is in a transaction, which the failure rolls back.
    expect([code, message, await api.sql("select id from note")]).toEqual(
      target === "mysql"
        ? ["INTERNAL", expect.stringContaining("is NULL"), []]
        : ["OUTCOME_UNKNOWN", expect.stringContaining("was stored"), [{ id: 1 }]],
    );
    expect(api.logged).toEqual([expect.stringContaining("is NULL")]);
  },
);

test("a plugin that fails after a single statement does not call the write failed", async () => {
  const failing = {
    onSchemaChange({ schema }) {
      schema.getType("Note").getFields().id.resolve = () => Promise.reject(new Error("private detail"));
    },
  };
  const api = await serve("create table note (id int primary key)", { plugins: [failing], extend() {} });
  const { code } = await api.error("mutation { createNote(input: { id: 1 }) { id } }");
  expect([code, await api.sql("select id from note")]).toEqual(
    target === "mysql" ? ["INTERNAL", []] : ["OUTCOME_UNKNOWN", [{ id: 1 }]],
  );
  expect(api.text).not.toContain("private");
});

test("a custom result that JSON cannot hold fails before the commit", async () => {
  const api = await serve("create table note (id int primary key)", {
    extend({ builder }) {
      const type = builder.scalarType("Count", { serialize: BigInt });
      const resolve = async (_, __, context) => (await context.table("note").create({ input: { id: 1 } })).id;
      builder.mutationField("add", (t) => t.field({ type, resolve }));
    },
  });
  expect(await api.error("mutation { add }")).toMatchObject({ code: "INTERNAL" });
  expect(await api.sql("select id from note")).toEqual([]);
});
