import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";

const shop = `
  create table item (id serial primary key, name text not null, deleted_at timestamp);
  create table part (id serial primary key, item_id int references item (id), name text);
  create table inbox (id serial primary key, body text);
  insert into item (name) values ('lamp');
  insert into part (item_id, name) values (1, 'bulb');`;

const config = {
  tables: {
    item: {
      hooks: { beforeCreate: () => {} },
      updates: { shout: { set: { name: (row) => sql`upper(${row.name})` } } },
    },
    inbox: { operations: ["create"] },
  },
  extend: ({ builder, table }) => {
    builder.mutationField("addItem", (t) =>
      t.field({
        type: table("item").type,
        args: { input: t.arg({ type: table("item").createInput }) },
        resolve: (_, args, context) => context.table("item").create(args),
      }),
    );
    builder.queryField("run", (t) =>
      t.int({
        args: { text: t.arg.string() },
        resolve: async (_, { text }, context) => (await context.sql(sql.raw(text))).length,
      }),
    );
  },
};

describe("readOnly", () => {
  const api = serveShared(shop, { ...config, readOnly: true });

  test("there is no Mutation type, and the queries are those of the full API", async () => {
    const { schema } = api.gateway;
    const full = (await api.another(config)).gateway.schema;
    expect(schema.getType("Mutation")).toBeUndefined();
    expect(schema.getType("ItemCreateInput")).toBeUndefined();
    expect(Object.keys(full.getMutationType().getFields())).toContain("addItem");
    expect(Object.keys(schema.getQueryType().getFields())).toEqual(
      Object.keys(full.getQueryType().getFields()),
    );
    expect(await api.data("{ items { name parts { name } } }")).toEqual({
      items: [{ name: "lamp", parts: [{ name: "bulb" }] }],
    });
    expect(api.gateway.report).toContainEqual(expect.stringMatching(/^Read-only/));
  });

  test("a mutation is refused", async () => {
    const { errors } = await api.send("mutation { deleteItem(id: 1) { id } }");
    expect(errors[0].message).toMatch(/mutation/i);
    expect(await api.sql("select deleted_at from item")).toEqual([{ deleted_at: null }]);
  });

  test.each(["update item set name = 'x'", "delete from part", "drop table part"])(
    "the database refuses the config's own SQL: %s",
    async (text) => {
      const error = await api.error("query ($text: String) { run(text: $text) }", { text });
      expect(error).toMatchObject({ code: "FORBIDDEN", message: "The database is read-only." });
      expect(await api.sql("select name from item union all select name from part")).toHaveLength(2);
      expect(await api.sql("select name from item")).toEqual([{ name: "lamp" }]);
    },
  );
});

test.each([false, true])(
  "SQL cannot make the connection writable, with snapshotReads %s",
  async (snapshotReads) => {
    const api = await serve(shop, { ...config, readOnly: true, database: { poolSize: 1, snapshotReads } });
    const unlocks = byDatabase({
      postgres: ["set session characteristics as transaction read write", "commit"],
      mysql: [
        "set session transaction read write",
        "/*! set @@session.tx_read_only = */ (select 0)",
        "select 1 into outfile 'copy'",
      ],
      sqlite: ["pragma query_only = off"],
    });
    for (const text of [...unlocks, "update item set name = 'x'"])
      expect((await api.error("query ($text: String) { run(text: $text) }", { text })).code, text).toBe(
        "FORBIDDEN",
      );
    expect(await api.sql("select name from item")).toEqual([{ name: "lamp" }]);
  },
);

test("a role's write grants and custom mutations are ignored", async () => {
  const roles = {
    clerk: {
      item: { read: { columns: ["name"] }, create: true, update: { where: { name: { eq: "lamp" } } } },
      inbox: { create: true },
      $fields: ["addItem"],
    },
  };
  const { gateway } = await serve(shop, { ...config, roles, readOnly: true });
  const asClerk = (query) => gateway.execute({ query, claims: { role: "clerk" } });

  expect(await asClerk("{ items { name } }")).toEqual({ data: { items: [{ name: "lamp" }] } });
  expect((await asClerk("{ __schema { mutationType { name } } }")).data.__schema.mutationType).toBeNull();
});

test("with no custom fields there is no Mutation type either", async () => {
  const api = await serve(shop, { readOnly: true });
  expect(await api.data("{ __schema { mutationType { name } } }")).toEqual({
    __schema: { mutationType: null },
  });
  expect((await api.send("mutation { deletePart(id: 1) { id } }")).errors).toHaveLength(1);
  expect(await api.sql("select id from part")).toEqual([{ id: 1 }]);
});
