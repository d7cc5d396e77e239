import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { claim } from "../../../src/config/claim.js";
import { serve, serveShared } from "../../support/api.js";

const office = `
  create table sys_user (id serial primary key, name text, del_flag char(1) default '0', create_by text, password text);
  create table sys_role (id serial primary key, name text, del_flag char(1) default '0');
  create table sys_log (id serial primary key, name text, create_by text);
  create table note (id varchar(30) primary key, name text, del_flag char(1) default '0');
  create table schema_migrations (version varchar(20) primary key);
  insert into sys_user (name) values ('ann'); insert into sys_role (name) values ('admin');
  insert into sys_log (name) values ('start'); insert into note (id, name) values ('a', 'memo');`;

const marker = { column: "del_flag", deleted: "2", live: "0" };
const fieldsOf = ({ gateway }, type) => Object.keys(gateway.schema.getType(type)?.getFields() ?? {});
const warnings = ({ gateway }) => gateway.report.filter((line) => line.startsWith("Warning"));

test("a pattern's settings apply to the tables that match, where their columns exist", async () => {
  const api = await serve(office, {
    tables: {
      "sys_*": {
        softDelete: marker,
        columns: { create_by: { fill: { on: "create", value: claim("sub") } } },
        computed: { author: { type: "String", sql: (row) => sql`upper(${row.create_by})` } },
      },
    },
  });
  const { data } = await api.gateway.execute({
    query: `mutation {
      deleteSysUser(id: 1) { id } deleteSysRole(id: 1) { id } deleteSysLog(id: 1) { id } deleteNote(id: "a") { id }
      createSysLog(input: { name: "x" }) { createBy author }
    }`,
    claims: { sub: "bo" },
  });

  expect(data.createSysLog).toEqual({ createBy: "bo", author: "BO" });
  expect(await api.sql("select del_flag from sys_user union all select del_flag from sys_role")).toEqual([
    { del_flag: "2" },
    { del_flag: "2" },
  ]);
  expect(await api.sql("select name from sys_log union all select name from note")).toEqual([{ name: "x" }]);
  expect(fieldsOf(api, "SysRole")).not.toContain("author");
  expect(warnings(api)).toEqual([]);
});

test("a pattern hides or renames a relation in the tables that have it", async () => {
  const api = await serve(
    `create table org (id int primary key);
    create table team (id int primary key, org_id int references org (id));`,
    {
      optional: ["team.lead"],
      tables: { "*": { relations: { org: false, teams: { name: "groups" }, lead: false } } },
    },
  );
  expect(fieldsOf(api, "Team")).toEqual(["_id", "id", "orgId"]);
  expect(fieldsOf(api, "Org")).toContain("groups");
});

describe("patterns", () => {
  const api = serveShared(office);
  const refusal = (config) =>
    api.database.open(config).then(
      () => "It started.",
      ({ message }) => message,
    );

  test("apply in written order, key by key, and the exact name comes last", async () => {
    const other = await api.another({
      tables: {
        sys_role: { columns: { name: { name: "title" } } },
        "*": { description: "all", columns: { name: { name: "label", description: "all" } } },
        "sys_*": {
          description: "system",
          columns: { name: { description: "exact" }, "n*": { name: "word", description: "wide" } },
        },
      },
    });
    const described = (type, field) => {
      const found = other.gateway.schema.getType(type);
      return [found.description, found.getFields()[field].description.split("\n")[0]];
    };
    expect(described("Note", "label")).toEqual(["all", "all"]);
    expect(described("SysUser", "word")).toEqual(["system", "exact"]);
    expect(described("SysRole", "title")).toEqual(["system", "exact"]);
  });

  test("add up their hooks, and each sees the input that the one before left", async () => {
    const append =
      (text) =>
      ({ input }) => {
        input.name += text;
      };
    const other = await api.another({
      tables: {
        sys_log: { hooks: { beforeCreate: append("c") } },
        "*": { hooks: { beforeCreate: ({ input }) => ({ ...input, name: `${input.name}a` }) } },
        "sys_*": { hooks: { beforeCreate: append("b") } },
      },
    });
    await other.data('mutation { createSysLog(input: { name: ">" }) { id } }');
    expect(await api.sql("select name from sys_log where id > 1")).toEqual([{ name: ">abc" }]);
  });

  test("never expose a skipped table, an excluded column or a secret", async () => {
    const other = await api.another({
      excludeColumns: ["create_by"],
      tables: { "*": { columns: { "*": { access: "readOnly" }, create_by: { access: "readWrite" } } } },
    });
    expect(other.gateway.schema.getType("SchemaMigration")).toBeUndefined();
    expect(fieldsOf(other, "SysUser")).toEqual(["_id", "id", "name", "delFlag"]);
  });

  test("keep an earlier exclude where a later one names none of the table's columns", async () => {
    const other = await api.another({
      tables: { "*": { exclude: ["name"] }, "sys_*": { exclude: ["create_by", "pass*"] } },
    });
    expect(fieldsOf(other, "SysRole")).toEqual(["_id", "id", "delFlag"]);
  });

  test("warn of a table that their include leaves no column", async () => {
    const other = await api.another({ tables: { "sys_*": { include: ["create_by"] } } });
    expect(fieldsOf(other, "SysRole")).toEqual([]);
    expect(warnings(other)).toContain(
      "Warning (a pattern's include names none of their columns, so all are hidden): sys_role",
    );
  });

  test("are reported when they have no effect on any table", async () => {
    const other = await api.another({
      tables: {
        "sys_*": { exclude: ["*_secret"], hooks: { afterPurge() {}, afterUpdate() {} } },
        sys_log: { operations: ["read"] },
      },
    });
    expect(warnings(other).sort()).toEqual([
      "Warning (matches no column): tables.sys_*.exclude: *_secret",
      "Warning (no effect, because the table does not offer that operation): tables.sys_*.hooks.afterPurge",
    ]);
  });

  test("give an id strategy only to the keys that the application makes", async () => {
    const other = await api.another({ tables: { "*": { id: "cuid2" } } });
    const made = await other.data(
      "mutation { createNote(input: {}) { id } createSysRole(input: {}) { id } }",
    );
    expect(made).toEqual({
      createNote: { id: expect.stringMatching(/^[a-z][a-z\d]{23}$/) },
      createSysRole: { id: 2 },
    });
  });

  test.each([
    [
      { softDelete: { ...marker, column: "del_flg" } },
      'tables.sys_*.softDelete: No table that matches has a column "del_flg". Did you mean "del_flag"?',
    ],
    [
      { columns: { creat_by: { access: "hidden" } } },
      'tables.sys_*.columns.creat_by: No table that matches has a column "creat_by".',
    ],
    [{ exclude: ["pasword"] }, 'tables.sys_*.exclude: No table that matches has a column "pasword".'],
    [{ softDelete: "del_flag" }, 'tables.sys_*.softDelete: On sys_role: Give "deleted" and "live" values'],
    [
      { columns: { "*d": { trim: true } } },
      "tables.sys_*.columns.*d.trim: On sys_log.id: Only text can be trimmed.",
    ],
    [
      { relations: { autor: false } },
      'tables.sys_*.relations.autor: No table that matches has a relation "autor".',
    ],
    [{ id: "ulid" }, "tables.sys_*.id: No table that matches has a key of one column that can hold this id"],
  ])("stop start-up when they cannot work: %j", async (settings, message) => {
    expect(await refusal({ tables: { "sys_*": settings } })).toContain(`Config error at ${message}`);
  });

  test("are reported when they match nothing, as are other lines with no effect", async () => {
    const other = await api.another({
      exclude: ["sys_role"],
      naming: { stripPrefix: ["tbl_"] },
      database: { instants: true },
      tables: {
        "app_*": { version: false },
        "sys_*": { columns: { "*_at": { overridable: true } }, operations: ["read", "create", "purge"] },
        sys_role: { name: "Role" },
        note: {
          operations: ["read", "purge"],
          columns: { name: { trim: true } },
          hooks: { afterUpdate() {} },
        },
      },
    });
    expect(warnings(other).sort()).toEqual([
      "Warning (matches no column): tables.sys_*.columns.*_at",
      "Warning (matches no table): tables.app_*",
      "Warning (no effect, because no column is a zoneless timestamp): database.instants",
      "Warning (no effect, because no input has the column): tables.note.columns.name.trim",
      "Warning (no effect, because no name has that prefix): naming.stripPrefix.0",
      "Warning (no effect, because the table does not offer that operation): tables.note.operations.1, tables.note.hooks.afterUpdate",
      "Warning (no effect, because the table is excluded): tables.sys_role",
    ]);
  });
});
