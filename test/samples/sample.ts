import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { findPostgres } from "../support/cluster.js";
import { noServer } from "../support/database.js";

const folder = process.env.ROWGATE_SAMPLES;

export const noSamples = !folder || noServer;
export const title = (name) => (noSamples ? `${name} (needs ROWGATE_SAMPLES and a PostgreSQL server)` : name);

export const readDump = (name) => String(gunzipSync(readFileSync(join(folder, `${name}.sql.gz`))));

/** The dumps use COPY, so psql loads them. */
export function loadIntoPostgres(name, url) {
  const flags = ["--no-psqlrc", "--quiet", "--single-transaction", "--set=ON_ERROR_STOP=1"];
  const input = readDump(`${name}.pg`);
  execFileSync(join(findPostgres(), "psql"), [...flags, "--file=-", "--command=analyze", url], { input });
}

/** A gateway with no config on one of the dumps. */
export const serveSample = (name) => serveShared(({ url }) => loadIntoPostgres(name, url));

const camel = (name) => name.replace(/[_ ](.)/g, (_, letter) => letter.toUpperCase());
const withoutZeros = (text) => `regexp_replace(${text}, '\\.?0*$', '')`;
const clockFormat = `'YYYY-MM-DD"T"HH24:MI:SS.US'`;

/** SQL for a column's wire form. JSON's own form is right for the types that are not listed. */
const wireSql = {
  int8: (column) => `${column}::text`,
  numeric: (column) => `${column}::text`,
  bytea: (column) => `replace(encode(${column}, 'base64'), chr(10), '')`,
  timestamp: (column) => withoutZeros(`to_char(${column}, ${clockFormat})`),
  timestamptz: (column) => `${withoutZeros(`to_char(${column} at time zone 'UTC', ${clockFormat})`)} || 'Z'`,
  mpaa_rating: (column) => `replace(${column}::text, '-', '_')`,
};

async function readAll(api, list, selection, size = 10_000) {
  const rows = [];
  for (let offset = 0; rows.length === offset; offset += size) {
    rows.push(
      ...(await api.data(`{ rows: ${list}(limit: ${size}, offset: ${offset}) { ${selection} } }`)).rows,
    );
  }
  return rows;
}

const asLines = (rows) => rows.map((row) => JSON.stringify(row)).sort();

function expectSameLines(answered, expected) {
  // A diff of thousands of rows would take longer than the test.
  const at = expected.findIndex((line, index) => line !== answered[index]);
  expect(answered[at]).toBe(expected[at]);
  expect(answered).toHaveLength(expected.length);
}

async function tableNames(api) {
  const rows = await api.sql(`select relname from pg_class
    where relnamespace = 'public'::regnamespace and relkind in ('r', 'p', 'v', 'm') and not relispartition`);
  return rows.map(({ relname }) => relname).sort();
}

/** A view's aggregate with no ORDER BY joins its items in the order of the query plan, which two reads need not share. */
const sortedItems = (text) => text.split(/[,:] /).sort();

/** Every column of every row equals what SQL gives. `unordered` names a field that such an aggregate fills. */
async function expectSameRows(api, table, { list, secrets = [], unordered }) {
  const columns = await api.sql(
    `select attname as name, typname as type from pg_attribute join pg_type t on t.oid = atttypid
     where attrelid = '${table}'::regclass and attnum > 0 and not attisdropped order by attnum`,
  );
  const shown = columns.filter(({ name }) => !secrets.includes(name));
  const expressions = shown.map(
    ({ name, type }) => `${(wireSql[type] ?? String)(`"${name}"`)} as "${camel(name)}"`,
  );
  const expected = await api.sql(
    `select to_json(wire) as row from (select ${expressions} from ${table}) wire`,
  );
  const answered = await readAll(api, list, shown.map(({ name }) => camel(name)).join(" "));
  const settled = (row) => (unordered ? { ...row, [unordered]: sortedItems(row[unordered]) } : row);
  expectSameLines(asLines(answered.map(settled)), asLines(expected.map(({ row }) => settled(row))));
}

/**
 * Turns foreign keys (table, column, field, target, reverse field) and junctions (junction, then each side
 * with its field) into one entry for each direction, with the SQL that joins `near` to `far`.
 */
function relationsOf(tables, { foreignKeys, junctions }) {
  const idOf = (table) => tables[table].key[0];
  const bothWays = (a, aField, b, bField, join) => [
    { table: a, field: aField, target: b, join: join("near", "far") },
    { table: b, field: bField, target: a, join: join("far", "near") },
  ];
  return [
    ...foreignKeys.flatMap(([table, column, field, target, reverse]) =>
      bothWays(
        table,
        field,
        target,
        reverse,
        (child, parent) =>
          `join ${child === "far" ? table : target} far on ${child}.${column} = ${parent}.${idOf(target)}`,
      ),
    ),
    ...junctions.flatMap(([junction, a, aField, b, bField]) =>
      bothWays(a, aField, b, bField, (first) => {
        const [near, far] = first === "near" ? [a, b] : [b, a];
        return `join ${junction} link on link.${idOf(near)} = near.${idOf(near)} join ${far} far on far.${idOf(far)} = link.${idOf(far)}`;
      }),
    ),
  ];
}

/** A relation pairs the same rows as its join does. */
async function expectSamePairs(api, tables, { table, field, target, join }) {
  const selection = (name) => tables[name].key.map(camel).join(" ");
  const keyOf = (alias, name) => tables[name].key.map((column) => `${alias}.${column}`);
  const expected = await api.sql(
    `select concat_ws(' ', ${keyOf("near", table)}, ${keyOf("far", target)}) as pair from ${table} near ${join}`,
  );
  const rows = await readAll(
    api,
    tables[table].list,
    `${selection(table)} related: ${field} { ${selection(target)} }`,
  );
  const answered = rows.flatMap(({ related, ...near }) =>
    [related ?? []].flat().map((far) => [...Object.values(near), ...Object.values(far)].join(" ")),
  );
  expectSameLines(answered.sort(), expected.map(({ pair }) => pair).sort());
}

const leaves = (value) =>
  value && typeof value === "object" ? Object.values(value).flatMap(leaves) : [value];

/** The answer's values, in the order selected, are the statement's, row after row. */
export async function expectSameValues(api, query, statement) {
  const expected = await api.database.client.unsafe(statement).values();
  expect(expected.length).toBeGreaterThan(0);
  expect(leaves(await api.data(query))).toEqual(expected.flat());
}

/** The tests that every sample has. `tables` gives each table's and view's list field, and what tells its rows apart. */
export function testTablesAndRelations(api, tables, links) {
  const relations = relationsOf(tables, links);

  test("the tables and relations below are all that there are", async () => {
    expect(Object.keys(tables).sort()).toEqual(await tableNames(api));
    expect(api.gateway.report.join("\n")).toContain(` ${relations.length} relations`);
  });

  test.each(Object.keys(tables))("every row of %s equals SQL's", (table) =>
    expectSameRows(api, table, tables[table]),
  );

  test.each(relations)("$table . $field pairs the rows that a join pairs", (relation) =>
    expectSamePairs(api, tables, relation),
  );
}
