import type { Catalog, CatalogColumn, CatalogTable, QualifiedName } from "../../../catalog/catalog.js";
import { groupBy } from "../../../core/collections.js";
import { assertDefined } from "../../../core/errors.js";
import type { Session } from "../../contract.js";
import { codecs } from "../values/codecs.js";
import { type CaseFolding, TypeResolver, type TypeRow, type TypeUse } from "./column-types.js";
import { textVectors } from "./full-text.js";
import { type FunctionRow, toFunction } from "./functions.js";
import { catalogQuery } from "./queries.js";

interface TableRow extends QualifiedName {
  id: string;
  kind: keyof typeof tableKinds;
  comment: string | null;
  partitionOf: QualifiedName | null;
  extension: string | null;
  populated: boolean;
  rowSecurity: boolean;
  bypassesRowSecurity: boolean;
  /** The `writeFlags` bits of the statements that the table accepts. */
  writes: number;
  inherited: boolean;
  canDelete: boolean;
  hasRules: boolean;
  independentUpdates: boolean;
}

interface ColumnRow extends TypeUse {
  table: string;
  number: number;
  name: string;
  comment: string | null;
  notNull: boolean;
  identity: "" | "a" | "d";
  generatedSql: string | null;
  defaultSql: string | null;
  /** For a view's column: whether `pg_column_is_updatable` reports it as updatable. */
  passesWrites: boolean | null;
  canSelect: boolean;
  canInsert: boolean;
  canUpdate: boolean;
}

interface SequenceRow extends QualifiedName {
  table: string;
  number: number;
}

interface IndexRow {
  table: string;
  name: string;
  columns: number[];
  expressionColumns: number[];
  unique: boolean;
  primary: boolean;
  nullsNotDistinct: boolean | null;
  ordersByDistance: boolean;
  deferrable: boolean;
  predicate: string | null;
  /** The keys that are tsvectors, as SQL. */
  vectorKeys: string[] | null;
}

interface ConstraintRow {
  table: string;
  name: string;
  kind: "f" | "c" | "x" | "n" | "p" | "u";
  columns: number[];
  cloned: boolean;
  validated: boolean;
  deferrable: boolean;
  target: QualifiedName | null;
  targetColumns: string[];
}

interface CatalogRows {
  schemas: string[];
  user: Catalog["user"];
  serverZone: Catalog["serverZone"];
  /** The schemas on which the user has no USAGE, as SQL spells them. */
  closedSchemas: string[];
  cases: CaseFolding;
  moneyScale: number;
  tables: TableRow[];
  columns: ColumnRow[];
  sequences: SequenceRow[];
  indexes: IndexRow[];
  constraints: ConstraintRow[];
  triggers: { table: string; flags: number; columns: string[] }[];
  types: TypeRow[];
  functions: FunctionRow[];
  functionNames: QualifiedName[];
}

const tableKinds = {
  r: "table",
  p: "partitionedTable",
  f: "foreignTable",
  v: "view",
  m: "materializedView",
} as const;

const triggerFlags = { row: 1, before: 2, insert: 4, update: 16, instead: 64 };
const writeFlags = { update: 4, insert: 8, delete: 16 };

export async function introspect(
  session: Session,
  schemas: readonly string[],
  functions: readonly string[],
): Promise<Catalog> {
  const [result] = await session.run(catalogQuery, [codecs.pack(schemas), codecs.pack(functions)]);
  const rows = JSON.parse(assertDefined(result?.[0])) as CatalogRows;
  const types = new TypeResolver(rows.types, rows.moneyScale, rows.cases);
  const byTable = <Item extends { table: string }>(items: Item[]) => {
    const groups = groupBy(items, (item) => item.table);
    return (table: TableRow) => groups.get(table.id) ?? [];
  };
  const columnsOf = byTable(rows.columns);
  const sequencesOf = byTable(rows.sequences);
  const indexesOf = byTable(rows.indexes);
  const constraintsOf = byTable(rows.constraints);
  const triggersOf = byTable(rows.triggers);

  const tables = rows.tables.map((table): CatalogTable => {
    const columns = columnsOf(table);
    const constraints = constraintsOf(table);
    const flags = triggersOf(table).map((trigger) => trigger.flags);
    const named = (numbers: number[]) =>
      numbers.flatMap((number) => columns.find((column) => column.number === number)?.name ?? []);
    const unchecked = constraints.flatMap((each) =>
      each.kind === "n" && !each.validated ? each.columns : [],
    );
    const beforeEachInsert = triggerFlags.row | triggerFlags.before | triggerFlags.insert;
    const beforeInsert = flags.some((each) => (each & beforeEachInsert) === beforeEachInsert);
    const triggerColumns = triggersOf(table).flatMap((trigger) => trigger.columns);

    return {
      schema: table.schema,
      name: table.name,
      kind: tableKinds[table.kind],
      comment: table.comment ?? undefined,
      partitionOf: table.partitionOf ?? undefined,
      extension: table.extension ?? undefined,
      populated: table.populated,
      rowSecurity: table.rowSecurity,
      bypassesRowSecurity: table.bypassesRowSecurity,
      viewWrites: table.kind === "v" ? viewWrites(table) : undefined,
      inherited: table.inherited,
      maySkipInserts: beforeInsert || table.hasRules || hasInsteadOf(flags, "insert"),
      writeStamps: true,
      independentUpdates: table.independentUpdates,
      canDelete: table.canDelete,
      triggers: {
        beforeInsert,
        afterWrite: flags.some(
          (each) => !(each & triggerFlags.before) && each & (triggerFlags.insert | triggerFlags.update),
        ),
        any: flags.length > 0 || table.hasRules,
      },
      columns: columns.map((column) => ({
        ...toColumn(
          { ...column, sample: { schema: table.schema, table: table.name, column: column.name } },
          types,
          rows.closedSchemas,
          "rp".includes(table.kind) && !unchecked.includes(column.number),
        ),
        hasUpdateOfTrigger: triggerColumns.includes(column.name),
        sequence: sequenceOf(column, sequencesOf(table)),
        ...(isViewExpression(column, columns) && {
          canInsert: column.canInsert && hasInsteadOf(flags, "insert"),
          canUpdate: column.canUpdate && hasInsteadOf(flags, "update"),
        }),
      })),
      indexes: indexesOf(table).map((index) => ({
        name: index.name,
        columns: named(index.columns),
        expressionColumns: named(index.expressionColumns),
        expression: index.columns.includes(0),
        predicate: index.predicate ?? undefined,
        unique: index.unique,
        primary: index.primary,
        nullsNotDistinct: index.nullsNotDistinct ?? false,
        deferrable: index.deferrable,
        ...(index.ordersByDistance && { ordersByDistance: true }),
      })),
      // PostgreSQL clones a foreign key for each partition on either side of it.
      foreignKeys: constraints
        .filter((each) => each.kind === "f" && !each.cloned)
        .map((key) => ({
          name: key.name,
          columns: named(key.columns),
          target: assertDefined(key.target),
          targetColumns: key.targetColumns,
          guaranteed: key.validated && !key.deferrable,
        })),
      constraints: constraints.map((each) => ({ name: each.name, columns: named(each.columns) })),
    };
  });
  for (const [at, table] of tables.entries()) {
    const keys = indexesOf(assertDefined(rows.tables[at])).flatMap((index) => index.vectorKeys ?? []);
    const vectors = textVectors(keys, table.columns);
    if (vectors.length > 0) table.fullTextIndexes = vectors;
  }
  return {
    schemas: rows.schemas,
    user: rows.user,
    serverZone: rows.serverZone,
    tables,
    functions: rows.functions.map((row) => toFunction(row, types)),
    functionNames: rows.functionNames,
    typeFor: (kind, dimensions) => types.usual(kind, dimensions),
  };
}

const viewWrites = ({ writes }: TableRow): CatalogTable["viewWrites"] => ({
  insert: (writes & writeFlags.insert) > 0,
  update: (writes & writeFlags.update) > 0,
  delete: (writes & writeFlags.delete) > 0,
});

/** Whether an updatable view computes this column. If no column is updatable, triggers or rules handle all writes. */
const isViewExpression = (column: ColumnRow, columns: ColumnRow[]) =>
  column.passesWrites === false && columns.some((each) => each.passesWrites);

const hasInsteadOf = (triggers: number[], write: "insert" | "update") =>
  triggers.some((flags) => flags & triggerFlags.instead && flags & triggerFlags[write]);

/** A default that computes with the number, such as `'A' || nextval(…)`, does not store the sequence's values. */
function sequenceOf(column: ColumnRow, sequences: SequenceRow[]): QualifiedName | undefined {
  const found = sequences.find(({ number }) => number === column.number);
  const plain =
    column.identity !== "" || /^nextval\('(?:[^']|'')*'::regclass\)$/.test(column.defaultSql ?? "");
  return found && plain ? { schema: found.schema, name: found.name } : undefined;
}

/**
 * The default as SQL that a statement may contain. The database can apply any default, but a statement may not
 * name an object in a schema on which the user lacks USAGE.
 */
function evaluable(defaultSql: string, closedSchemas: string[]): string | undefined {
  if (!closedSchemas.some((schema) => defaultSql.includes(`${schema}.`))) return defaultSql;
  // A constant needs no cast, because it is converted to the column's type where it is used.
  return /^('(?:[^']|'')*'|NULL)::(?:[\w.[\]]|"[^"]*")+$/.exec(defaultSql)?.[1];
}

function toColumn(
  row: ColumnRow,
  types: TypeResolver,
  closedSchemas: string[],
  enforced: boolean,
): CatalogColumn {
  const domains = types.domains(row.type);
  const defaultSql = row.defaultSql ?? domains.find((domain) => domain.defaultSql)?.defaultSql ?? undefined;
  const notNull = row.notNull || domains.some((domain) => domain.notNull);
  return {
    name: row.name,
    comment: row.comment ?? undefined,
    type: types.resolve(row),
    notNull,
    neverNull: notNull && enforced,
    hasDefault: row.identity !== "" || (defaultSql !== undefined && !/^NULL(::[^()]+)?$/.test(defaultSql)),
    defaultSql: defaultSql && evaluable(defaultSql, closedSchemas),
    autoIncrements: row.identity !== "" || !!defaultSql?.includes("nextval("),
    generated: row.generatedSql !== null || row.identity === "a",
    generatedSql: row.generatedSql ?? undefined,
    canSelect: row.canSelect,
    canInsert: row.canInsert,
    canUpdate: row.canUpdate,
  };
}
