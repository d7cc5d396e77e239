import { expect, test } from "vitest";
import { ConfigError, sql } from "../../src/index.js";
import { serveShared } from "../support/api.js";

const api = serveShared(`
  create table region (code text primary key, label text);
  create table invoice (id int primary key, region_code text, kind smallint, total numeric, notes text,
    password text, revision int, removed_at timestamptz, issued date);
  create table line (id int primary key, invoice_id int references invoice, deleted_at timestamptz);
  create table log_a (id int primary key); create table log_b (id bigint primary key);
  create function area(int) returns int immutable language sql as 'select 1';
  create function area(int, int) returns int immutable language sql as 'select 1';
  create function overdue() returns setof invoice stable language sql as 'select * from invoice';
  create function same(anyelement) returns anyelement immutable language sql as 'select $1';
  create procedure tidy() language sql as 'select 1'`);

/** The config that holds `value` at a dotted path. */
const holding = (path, value) => path.split(".").reduceRight((inner, key) => ({ [key]: inner }), value);
const near = (name) => `Did you mean "${name}"?`;
const one = () => sql`1`;
const choose = () => "log_a";
const region = { table: "region", on: { region_code: "code" } };
const clashing = ({ builder }) => builder.queryField("invoices", (t) => t.int({ resolve: () => 1 }));

const invoiceMistakes = [
  ["colums", {}, near("columns")],
  ["name", "my bill", "GraphQL name"],
  ["key", ["idd"], near("id")],
  ["key", ["password"], "not readable"],
  ["operations", ["raed"], near("read")],
  ["operations", ["read", "upsert"], "create"],
  ["include", ["totl"], near("total")],
  ["exclude", ["note"], near("notes")],
  ["search", ["note"], near("notes")],
  ["search", ["password"], "readable text"],
  ["version", "revison", near("revision")],
  ["version", "notes", "integer or timestamp"],
  ["softDelete", "removed_on", near("removed_at")],
  ["softDelete", { colum: "removed_at" }, near("column")],
  ["softDelete", { column: "removed_at", cascade: ["line"] }, near("lines")],
  ["id", "snowflak", near("snowflake")],
  ["id", "uuid7", "does not fit"],
  ["columns.regionCode", {}, near("region_code")],
  ["columns.notes.acess", "hidden", near("access")],
  ["columns.notes.access", "readonly", near("readOnly")],
  ["columns.notes.type", "Json", near("JSON")],
  ["columns.issued.type", "Int", "codec"],
  ["columns.total.trim", true, "text"],
  ["columns.total.dimensions", 2, "not an array"],
  ["columns.notes.codec", { read: String }, "function"],
  ["columns.notes.fill", { on: "craete", value: "x" }, near("create")],
  ["columns.kind.fill", { on: "create", value: "x" }, "cannot store"],
  ["columns.kind.enum", {}, "at least one"],
  ["columns.kind.enum", { RETAIL: "shop" }, "cannot store"],
  ["columns.kind.enum", { RETAIL: 1, TRADE: 1 }, "same code"],
  ["columns.kind.enum", { "in review": 1 }, "name"],
  ["columns", { notes: { name: "x" }, total: { name: "x" } }, "same name"],
  ["relations.region", { ...region, table: "regions" }, near("region")],
  ["relations.region", { ...region, on: { region_cod: "code" } }, near("region_code")],
  ["relations.region", { ...region, on: { region_code: "cod" } }, near("code")],
  ["relations.region", { ...region, on: {} }, "at least one"],
  ["relations.region", { ...region, on: { issued: "code" } }, "cannot be compared"],
  ["relations.region", { ...region, reverse: "label" }, "column"],
  ["relations.notes", region, "column has this name"],
  ["computed.x", { type: "Integer", sql: one }, "Expected a type"],
  ["computed.x", { type: "Int", sql: "1" }, "function"],
  ["computed.x", { type: "Int", sql: () => "1" }, "sql`"],
  ["computed.x", { type: "Int", sql: (row) => sql`${row.totl}` }, near("total")],
  ["computed.x", { type: "Int", sql: () => sql`absent(1)` }, "absent"],
  ["computed.x", { type: "Date", sql: (row) => sql`${row.total}` }, "refused"],
  ["computed", { "my field": { type: "Int", sql: one } }, "GraphQL name"],
  ["computed.total", { type: "Int", sql: one }, "already has"],
  ["filters.x", { sql: one }, "boolean"],
  ["filters.x", { args: { days: "Int" }, sql: (_, args) => sql`${args.day} > 1` }, near("days")],
  ["filters.x", { args: { days: { type: "Int", default: "a" } }, sql: () => sql`true` }, "days.default"],
  ["updates.x", { set: { totl: one } }, near("total")],
  ["updates.x", { set: {} }, "at least one"],
  ["updates.x", { set: { issued: one } }, "refused"],
  ["hooks.beforeCraete", one, near("beforeCreate")],
];

test.each([
  ["tabels", {}, near("tables")],
  ["database.poolsize", 5, near("poolSize")],
  ["database.timeZone", "Paris", "time zone"],
  ["limits.maxRows", "100", "number"],
  ["limits.maxRows", 0, "0"],
  ["server.port", 70_000, "65535"],
  ["conventions.softdelete", false, near("softDelete")],
  ["include", "invoice", "array"],
  ["include", ["invoices"], near("invoice")],
  ["exclude", ["log_*", "Region"], near("region")],
  ["excludeColumns", ["invoice.note"], near("invoice.notes")],
  ["naming.rename", [{ from: "(", to: "" }], "regular expression"],
  ["tables.Invoice", {}, near("invoice")],
  ["tables", { invoice: {}, "public.invoice": {} }, "twice"],
  ["tables", { invoice: { name: "Bill" }, line: { name: "Bill" } }, "same name"],
  ["tables", { invoice: { plural: "bills" }, line: { plural: "bills" } }, "same"],
  ["tables.log.physical", { tables: ["log_aa"], choose }, near("log_a")],
  ["tables.log.physical", { tables: ["journal_*"], choose }, "No table matches"],
  ["tables.log.physical", { tables: ["log_*"], choose }, "differ"],
  ["functions", ["overdeu"], near("overdue")],
  ["functions", ["area"], "area(integer, integer)"],
  ["functions", ["same"], "anyelement"],
  ["functions", ["tidy"], "procedure"],
  ["functions.overdue.nme", "late", near("name")],
  ["extend", ({ table }) => table("invoices"), near("invoice")],
  ["extend", async () => {}, "async"],
  ["extend", clashing, "invoices"],
  ["plugins", [() => ({})], "plugin"],
  ...invoiceMistakes.map(([path, ...rest]) => [`tables.invoice.${path}`, ...rest]),
])("%s: %j stops start-up and says %s", async (path, value, words) => {
  const error = await api.another(holding(path, value)).then(
    () => "it started",
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toContain(`at ${path}`);
  expect(error.message).toContain(words);
  expect(error.message).not.toContain("\n");
});
