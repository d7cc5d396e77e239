import {
  type Catalog,
  type CatalogColumn,
  type CatalogForeignKey,
  type CatalogFunction,
  type CatalogIndex,
  type CatalogTable,
  qualifiedKey,
} from "../../../catalog/catalog.js";
import { groupBy } from "../../../core/collections.js";
import { assertDefined, StartupError } from "../../../core/errors.js";
import type { Session } from "../../contract.js";
import { resolveType, typeFor } from "./column-types.js";
import { defaultSql, hasDefault } from "./defaults.js";
import { matchIndexes } from "./full-text.js";
import { readGrants } from "./grants.js";
import type { ServerTraits } from "./native-type.js";
import {
  type CatalogRows,
  type CheckRow,
  type ColumnRow,
  type ForeignKeyRow,
  type IndexRow,
  type RoutineRow,
  readCatalogRows,
} from "./queries.js";

const systemSchemas = ["information_schema", "mysql", "performance_schema", "sys"];

const namesIn = (expression: string) => [
  ...new Set(
    [...expression.matchAll(/`((?:[^`]|``)+)`/g)].map(([, name = ""]) => name.replaceAll("``", "`")),
  ),
];

function byTable<Row extends { schema: string; table: string }>(rows: Row[]) {
  const keyOf = ({ schema, table }: { schema: string; table: string }) =>
    qualifiedKey({ schema, name: table });
  const groups = groupBy(rows, keyOf);
  return (table: { schema: string; table: string }) => groups.get(keyOf(table)) ?? [];
}

export async function introspect(
  session: Session,
  mariadb: boolean,
  schemas: readonly string[],
  functions: readonly string[],
): Promise<Catalog> {
  const rows = await readCatalogRows(session, mariadb, schemas);
  const facts = assertDefined(rows.facts[0]);
  const { user, modes, exactJson, zone, utc } = facts;
  const server = {
    storesZeroDates: !modes.includes("NO_ZERO_DATE"),
    jsonIsText: mariadb,
    misroundsJsonDoubles: !mariadb && exactJson !== "1",
  };
  const grants = readGrants(rows.grants);
  const [columnsOf, indexesOf, viewsOf] = [byTable(rows.columns), byTable(rows.indexes), byTable(rows.views)];
  const [keysOf, checksOf, triggersOf] = [
    byTable(rows.foreignKeys),
    byTable(rows.checks),
    byTable(rows.triggers),
  ];

  const tables = rows.tables
    .filter(({ type }) => type !== "SEQUENCE" && type !== "TEMPORARY")
    .map((row): CatalogTable => {
      const view = row.type.endsWith("VIEW");
      const name = { schema: row.schema, name: row.table };
      const checks = checksOf(row);
      const triggers = triggersOf(row);
      const columns = columnsOf(row).map((column) => toColumn(column, view, checks, server));
      const foreignKeys = toForeignKeys(keysOf(row));
      const updatable = viewsOf(row)[0]?.updatable === "YES";
      return {
        ...name,
        kind: view ? "view" : "table",
        comment: (!view && row.comment) || undefined,
        populated: true,
        rowSecurity: false,
        inherited: false,
        noTransactions: !view && row.transactions !== "YES",
        // With column-level grants, MariaDB checks the wrong privileges for RETURNING.
        noReturning: columns.some((column) => !column.canSelect || !column.canInsert),
        viewWrites: view ? { insert: updatable, update: updatable, delete: updatable } : undefined,
        canDelete: grants.canDelete(name),
        triggers: {
          beforeInsert: triggers.some(({ timing, event }) => timing === "BEFORE" && event === "INSERT"),
          // No trigger can write to its own table.
          afterWrite: false,
          any: triggers.length > 0,
        },
        columns,
        indexes: toIndexes(indexesOf(row), columns),
        fullTextIndexes: matchIndexes(indexesOf(row), columnsOf(row), row.transactions === "YES", facts),
        foreignKeys,
        constraints: [
          ...foreignKeys.map((key) => ({ name: key.name, columns: key.columns })),
          // MariaDB reports a check that was written on a column under the table's name too.
          ...checks.flatMap((check) =>
            [check.name, `${row.table}.${check.name}`].map((each) => ({
              name: each,
              columns: namesIn(check.clause),
            })),
          ),
        ],
      };
    });
  dropNonUniqueForeignKeys(tables);

  const wanted = ({ schema, name }: RoutineRow) =>
    functions.includes(name) || functions.includes(`${schema}.${name}`);
  return {
    schemas: rows.schemas
      .map(({ name }) => name)
      .filter((name) => schemas.includes(name) || !systemSchemas.includes(name)),
    user: { name: user.slice(0, user.lastIndexOf("@")), superuser: grants.superuser },
    serverZone: { name: zone, utc: utc === "1" },
    tables,
    functions: rows.routines.filter(wanted).map((routine) => toFunction(routine, rows, server)),
    functionNames: rows.routines.map(({ schema, name }) => ({ schema, name })),
    typeFor(kind, dimensions) {
      if (dimensions === 0) return typeFor(kind);
      throw new StartupError(
        "The config declares a list type, and MySQL and MariaDB have no arrays. Use JSON.",
      );
    },
  };
}

function toColumn(row: ColumnRow, view: boolean, checks: CheckRow[], server: ServerTraits): CatalogColumn {
  const mariadb = server.jsonIsText;
  // MariaDB's JSON is LONGTEXT with this check.
  const json =
    row.dataType === "longtext" &&
    checks.some(({ clause }) => clause === `json_valid(\`${row.name.replaceAll("`", "``")}\`)`);
  const type = resolveType(
    json ? { dataType: "json", display: "json" } : row,
    { schema: row.schema, owner: row.table, name: row.name, inView: view },
    server,
  );
  const privileges = row.privileges.split(",");
  const numbered = row.extra.includes("auto_increment");
  const columnDefault = defaultSql(row, type, mariadb);
  return {
    name: row.name,
    comment: row.comment || undefined,
    type,
    notNull: row.nullable === "NO",
    neverNull: row.nullable === "NO" && !view,
    hasDefault: numbered || hasDefault(row, mariadb),
    defaultSql: columnDefault,
    autoIncrements: numbered || !!columnDefault?.startsWith("nextval("),
    setOnUpdate: /on update/i.test(row.extra),
    generated: !!row.generation,
    generatedSql: row.generation || undefined,
    canSelect: privileges.includes("select"),
    canInsert: privileges.includes("insert"),
    canUpdate: privileges.includes("update"),
  };
}

function toIndexes(rows: IndexRow[], columns: CatalogColumn[]): CatalogIndex[] {
  // A system-versioned table adds the end of a row's period to each key, and it is the same in all current rows.
  const isPeriod = (name: string) => {
    const column = columns.find((each) => each.name === name);
    return column ? column.generatedSql === "ROW END" : name === "row_end";
  };
  return [...groupBy(rows, (row) => row.name)].flatMap(([name, parts]) => {
    const named = parts.flatMap(({ column }) => (column === null || isPeriod(column) ? [] : column));
    if (!named.every((each) => columns.some((column) => column.name === each))) return [];
    const ordered = !parts.some(({ method }) => method === "FULLTEXT" || method === "SPATIAL");
    return {
      name,
      columns: ordered ? named : [],
      expressionColumns: ordered ? parts.flatMap(({ expression }) => namesIn(expression ?? "")) : named,
      expression: !ordered || parts.some(({ column }) => column === null),
      unique: parts[0]?.nonUnique === "0",
      primary: name === "PRIMARY",
      deferrable: false,
    };
  });
}

function toForeignKeys(rows: ForeignKeyRow[]): CatalogForeignKey[] {
  return [...groupBy(rows, (row) => row.name)].map(([name, parts]) => ({
    name,
    columns: parts.map(({ column }) => column),
    target: { schema: assertDefined(parts[0]).targetSchema, name: assertDefined(parts[0]).targetTable },
    targetColumns: parts.map(({ targetColumn }) => targetColumn),
    guaranteed: true,
  }));
}

/**
 * InnoDB lets a foreign key reference columns that are not unique. Such a key identifies no single row, so it is
 * dropped.
 */
function dropNonUniqueForeignKeys(tables: CatalogTable[]): void {
  const known = new Map(tables.map((table) => [qualifiedKey(table), table]));
  for (const table of tables) {
    table.foreignKeys = table.foreignKeys.filter((key) => {
      const target = known.get(qualifiedKey(key.target));
      if (!target) return true;
      // The catalog gives these names in the letter case that the key's definition used.
      key.targetColumns = key.targetColumns.map(
        (name) =>
          target.columns.find((column) => column.name.toLowerCase() === name.toLowerCase())?.name ?? name,
      );
      return target.indexes.some(
        ({ unique, expression, columns }) =>
          unique && !expression && columns.every((name) => key.targetColumns.includes(name)),
      );
    });
  }
}

function toFunction(routine: RoutineRow, rows: CatalogRows, server: ServerTraits): CatalogFunction {
  const { schema, name, access } = routine;
  const [result, ...parameters] = rows.parameters
    .filter((row) => row.schema === schema && row.routine === name)
    .map((row) => ({
      name: row.name ?? "value",
      type: resolveType(row, { schema, owner: name, name: row.name ?? "value" }, server),
    }));
  const reads = access === "READS SQL DATA" || access === "NO SQL";
  return {
    schema,
    name,
    comment: routine.comment || undefined,
    volatile: !reads && (access === "MODIFIES SQL DATA" || routine.deterministic !== "YES"),
    many: false,
    parameters: parameters.map((each) => ({ ...each, hasDefault: false, variadic: false })),
    result: "value",
    columns: result ? [result] : [],
    unusable: routine.type === "FUNCTION" ? undefined : "it is a procedure",
  };
}
