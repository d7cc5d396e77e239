import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { Catalog, CatalogIndex, CatalogTable, ColumnType } from "../catalog/catalog.js";
import type { Dialect } from "../dialects/contract.js";

/** Writes the SQL of `doctor`'s fixes for one kind of database. */
export interface FixSql {
  /** Renders statements as one line. */
  line(statements: readonly SQL[]): string;
  /** Makes an account that may only read and write the schemas' rows. Absent where there are no accounts. */
  account?(name: string, schemas: readonly string[]): { advice: string; statements: SQL[] };
  /** Adds a primary key that numbers the rows, where a table can be given one. */
  addKey(table: CatalogTable, column: string): SQL | undefined;
  index(table: CatalogTable, columns: readonly string[]): SQL;
  /** Replaces unique indexes with one over the rows that meet a condition. */
  uniqueAmong(
    table: CatalogTable,
    columns: readonly string[],
    condition: SQL,
    replaced: readonly CatalogIndex[],
  ): { statements: SQL[]; advice?: string };
  constant(type: ColumnType, text: string): SQL;
  /** A null-safe inequality, which is true when the value is NULL. */
  differs(value: SQLWrapper, constant: SQL): SQL;
}

const id = sql.identifier;
const list = (parts: readonly SQLWrapper[]) => sql.join([...parts], sql`, `);
const ids = (names: readonly string[]) => list(names.map((name) => id(name)));
const isConstraint = (table: CatalogTable, { name }: CatalogIndex) =>
  table.constraints.some((each) => each.name === name);

const joined =
  ({ fragments }: Dialect): FixSql["line"] =>
  (statements) =>
    statements.map((statement) => `${fragments.render(statement).text};`).join(" ");

/** Generates unused names for indexes and columns, short enough for MySQL. */
export function namer({ tables }: Catalog): (...words: string[]) => SQLWrapper {
  const named = tables.flatMap((table) => [table, ...table.indexes, ...table.columns]);
  const taken = new Set(named.map(({ name }) => name.toLowerCase()));
  return (...words) => {
    const stem = [...words.join("_")].slice(0, 58).join("").trimEnd();
    let name = stem;
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${stem}_${count}`;
    taken.add(name.toLowerCase());
    return id(name);
  };
}

function postgres(dialect: Dialect): FixSql {
  const { tableName, literal } = dialect.fragments;
  const escaped = (text: string, prefix: string) =>
    text.replace(/\p{Cc}/gu, (each) => prefix + each.charCodeAt(0).toString(16).padStart(4, "0"));
  return {
    // Control characters become Unicode escapes, so that the line survives a terminal and a paste.
    line: (statements) =>
      joined(dialect)(statements).replace(/"(?:[^"]|"")*"|E?'(?:[^']|'')*'/g, (quoted) => {
        if (!/\p{Cc}/u.test(quoted)) return quoted;
        return quoted.startsWith("E")
          ? escaped(quoted, "\\u")
          : `U&${escaped(quoted.replaceAll("\\", "\\\\"), "\\")}`;
      }),
    account(name, schemas) {
      const role = sql.raw(name);
      return {
        advice:
          "whom no privilege or row security binds. Make a role for it, give that a password, and connect as that.",
        statements: [
          sql`CREATE ROLE ${role} LOGIN`,
          sql`GRANT USAGE ON SCHEMA ${ids(schemas)} TO ${role}`,
          sql`GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${ids(schemas)} TO ${role}`,
          sql`GRANT USAGE ON ALL SEQUENCES IN SCHEMA ${ids(schemas)} TO ${role}`,
        ],
      };
    },
    addKey: (table, column) =>
      sql`ALTER TABLE ${tableName(table)} ADD COLUMN ${id(column)} bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY`,
    index: (table, columns) => sql`CREATE INDEX ON ${tableName(table)} (${ids(columns)})`,
    uniqueAmong: (table, columns, condition, replaced) => ({
      statements: [
        sql`CREATE UNIQUE INDEX ON ${tableName(table)} (${ids(columns)}) WHERE ${condition}`,
        ...replaced.map((index) =>
          isConstraint(table, index)
            ? sql`ALTER TABLE ${tableName(table)} DROP CONSTRAINT ${id(index.name)}`
            : sql`DROP INDEX ${tableName({ schema: table.schema, name: index.name })}`,
        ),
      ],
    }),
    constant: (_, text) => literal(text),
    differs: (value, constant) => sql`${value} IS DISTINCT FROM ${constant}`,
  };
}

/** A number is not quoted: SQLite would compare it as text. */
const bareNumbers =
  ({ fragments }: Dialect): FixSql["constant"] =>
  ({ kind }, text) =>
    ["boolean", "int", "bigint", "decimal", "double"].includes(kind) && /^-?[\d.]+$/.test(text)
      ? sql.raw(text)
      : fragments.literal(text);

function mysql(dialect: Dialect, catalog: Catalog): FixSql {
  const { tableName } = dialect.fragments;
  const name = namer(catalog);
  // MySQL hides a table's triggers from an account that may not change them.
  const seeingTriggers = (schema: string) =>
    dialect.name === "mysql" && catalog.tables.some((table) => table.schema === schema && table.triggers.any)
      ? sql`, TRIGGER`
      : undefined;
  return {
    line: joined(dialect),
    account: (user, schemas) => ({
      advice:
        "whom no privilege binds. Make an account for it, give that a password and unlock it with ALTER USER, and connect as that.",
      statements: [
        // With no password yet, an unlocked account would let anyone in.
        sql`CREATE USER ${sql.raw(user)} ACCOUNT LOCK`,
        // In a grant, a database's name is a pattern.
        ...schemas.map(
          (schema) =>
            sql`GRANT SELECT, INSERT, UPDATE, DELETE, EXECUTE${seeingTriggers(schema)} ON ${id(schema.replace(/[\\_%]/g, "\\$&"))}.* TO ${sql.raw(user)}`,
        ),
      ],
    }),
    // MySQL allows one AUTO_INCREMENT column in a table.
    addKey: (table, column) =>
      table.columns.some(({ autoIncrements }) => autoIncrements)
        ? undefined
        : sql`ALTER TABLE ${tableName(table)} ADD COLUMN ${id(column)} bigint NOT NULL AUTO_INCREMENT PRIMARY KEY`,
    index: (table, columns) => sql`ALTER TABLE ${tableName(table)} ADD INDEX (${ids(columns)})`,
    // There are no partial indexes, but a unique index lets NULLs repeat.
    uniqueAmong(table, columns, condition, replaced) {
      const live = name("live", ...columns);
      const changes = [
        sql`ADD COLUMN ${live} tinyint AS (IF(${condition}, 1, NULL)) VIRTUAL INVISIBLE`,
        sql`ADD UNIQUE INDEX ${name(table.name, ...columns, "live")} (${ids(columns)}, ${live})`,
        ...replaced.map((index) => sql`DROP INDEX ${id(index.name)}`),
      ];
      return { statements: [sql`ALTER TABLE ${tableName(table)} ${list(changes)}`] };
    },
    // MySQL stores a column's expression with backslash escapes, which some sessions then cannot read.
    constant(type, text) {
      const parts = text
        .split(/(['\\])/)
        .map((part, at) =>
          at % 2 === 0
            ? bareNumbers(dialect)(type, part)
            : sql.raw(`CHAR(${part.charCodeAt(0)} USING utf8mb4)`),
        );
      return parts.length > 1 ? sql`CONCAT(${list(parts)})` : list(parts);
    },
    differs: (value, constant) => sql`NOT (${value} <=> ${constant})`,
  };
}

function sqlite(dialect: Dialect, catalog: Catalog): FixSql {
  const name = namer(catalog);
  return {
    line: joined(dialect),
    addKey: () => undefined,
    index: (table, columns) =>
      sql`CREATE INDEX ${name(table.name, ...columns, "idx")} ON ${id(table.name)} (${ids(columns)})`,
    uniqueAmong: (table, columns, condition, replaced) => ({
      statements: [
        sql`CREATE UNIQUE INDEX ${name(table.name, ...columns, "live")} ON ${id(table.name)} (${ids(columns)}) WHERE ${condition}`,
        ...replaced
          .filter((index) => !isConstraint(table, index))
          .map((index) => sql`DROP INDEX ${id(index.name)}`),
      ],
      advice: replaced.some((index) => isConstraint(table, index))
        ? " SQLite cannot drop a constraint: first make the table again without that UNIQUE."
        : undefined,
    }),
    constant: bareNumbers(dialect),
    differs: (value, constant) => sql`${value} IS NOT ${constant}`,
  };
}

export const fixSqlFor = (dialect: Dialect, catalog: Catalog): FixSql =>
  ({ postgres, mysql, mariadb: mysql, sqlite })[dialect.name](dialect, catalog);
