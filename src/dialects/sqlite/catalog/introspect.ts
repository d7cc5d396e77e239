import type { Catalog, CatalogColumn, CatalogIndex, CatalogTable } from "../../../catalog/catalog.js";
import { groupBy, sameMembers } from "../../../core/collections.js";
import { StartupError } from "../../../core/errors.js";
import type { Row, Session } from "../../contract.js";
import type { ForeignKey, TableConstraints } from "../driver/constraints.js";
import { everyToken, foldName } from "../tokens.js";
import { declaredType, typeFor } from "./column-types.js";
import {
  columnsIn,
  conditionText,
  defaultExpression,
  readIndex,
  readTable,
  type TableDefinition,
} from "./definitions.js";
import { addExternalContentTables } from "./full-text.js";
import { queries, viewColumns } from "./queries.js";
import { readTrigger, type Trigger } from "./triggers.js";

const schema = "main";
function byTable(rows: readonly Row[]): (name: string) => Row[] {
  const groups = groupBy(rows, ([table]) => foldName(table ?? ""));
  return (name) => groups.get(foldName(name)) ?? [];
}

const named = <Item extends { name: string }>(items: readonly Item[], name: string | null | undefined) =>
  items.find((each) => foldName(each.name) === foldName(name ?? "\0"));

/** Reads the catalog in seven statements, together with the constraints that are needed to explain a failed write. */
export async function introspect(
  session: Session,
  writable: boolean,
): Promise<{ catalog: Catalog; rules: TableConstraints[] }> {
  const objects = await session.run(queries.objects, []);
  const views = objects.flatMap(([name, type]) =>
    type === "view" || type === "virtual" ? String(name) : [],
  );
  const tableColumns = await session.run(queries.columns, []);
  const columnsOf = byTable([...tableColumns, ...(await viewColumns(session, views))]);
  const indexesOf = byTable(await session.run(queries.indexes, []));
  const foreignKeysOf = byTable(await session.run(queries.foreignKeys, []));
  const triggersOf = byTable(await session.run(queries.triggers, []));
  const blobNames = new Set(
    tableColumns.flatMap(([, name, type]) => (/BLOB/i.test(type ?? "") ? [name] : [])),
  );

  const read = objects.map(([objectName, type, text, strict, withoutRowId]) => {
    const name = String(objectName);
    const isView = type === "view" || type === "virtual";
    const definition = readTable(isView ? "" : String(text));
    const indexRows = indexesOf(name);
    const columnRows = columnsOf(name).filter((row) => row[6] !== "1");
    // An INTEGER PRIMARY KEY is the rowid itself, and so is the one primary key with no index.
    const keyIsRowid = !indexRows.some((row) => row[3] === "pk");

    const triggers = triggersOf(name).map(([, source]) => readTrigger(String(source)));
    const hasTrigger = (verb: Trigger["event"]) => triggers.some(({ event }) => event === verb);
    // An update of a view that fires no trigger does nothing, and yet reports success.
    const takesUpdate = (column: string) =>
      !isView ||
      triggers.some(({ event, columns }) => event === "update" && (columns?.includes(column) ?? true));

    const columns = columnRows.map(
      ([, columnName, given, notNull, columnDefault, keyPlace, hidden]): CatalogColumn => {
        const folded = foldName(String(columnName));
        // A view calls a column BLOB when the branches of its UNION disagree.
        const declared = isView && given === "BLOB" && !blobNames.has(columnName) ? "" : (given ?? "");
        const autoIncrements = keyIsRowid && keyPlace === "1";
        // Old versions let a primary key hold NULL, and SQLite still does. Rowgate writes none.
        const required = !isView && (notNull === "1" || keyPlace !== "0");
        const defaultSql = autoIncrements
          ? "null"
          : columnDefault
            ? defaultExpression(columnDefault)
            : undefined;
        return {
          name: String(columnName),
          type: declaredType({
            declared,
            strict: strict === "1",
            collation: definition.collations.get(folded),
            holder: `${name}.${columnName}`,
          }),
          notNull: required,
          neverNull: required,
          hasDefault: autoIncrements || (defaultSql !== undefined && foldName(defaultSql) !== "null"),
          defaultSql,
          autoIncrements,
          generated: hidden !== "0",
          generatedSql: definition.generated.get(folded),
          canSelect: true,
          canInsert: writable,
          canUpdate: writable && takesUpdate(folded),
          hasUpdateOfTrigger: triggers.some(({ columns }) => columns?.includes(folded)),
        };
      },
    );

    const table: CatalogTable = {
      schema,
      name,
      kind: isView ? "view" : "table",
      extension: type === "shadow" ? name.slice(0, name.lastIndexOf("_")) : undefined,
      populated: true,
      rowSecurity: false,
      inherited: false,
      resolvesConflicts: definition.resolvesConflicts,
      withoutRowId: withoutRowId === "1",
      // A view is written only through its INSTEAD OF triggers.
      viewWrites: isView
        ? { insert: hasTrigger("insert"), update: hasTrigger("update"), delete: hasTrigger("delete") }
        : undefined,
      maySkipInserts: triggers.some(({ event, mayIgnore }) => event === "insert" && mayIgnore),
      canDelete: writable,
      // No trigger can change a row before it is written.
      triggers: {
        beforeInsert: false,
        afterWrite: hasTrigger("insert") || hasTrigger("update"),
        any: triggers.length > 0,
      },
      columns,
      indexes: toIndexes(name, indexRows, columns, definition),
      foreignKeys: [],
      constraints: [],
    };
    return { table, definition };
  });

  const tables = read.map(({ table }) => table);
  const byName = new Map(tables.map((table) => [foldName(table.name), table]));
  addExternalContentTables(byName, objects, triggersOf);
  const rules = read.map(({ table, definition }): TableConstraints => {
    const foreignKeys = toForeignKeys(table, foreignKeysOf(table.name), definition, byName);
    const checks = toChecks(table, definition);
    // Foreign keys are off unless a program turns them on, so rows may have been written that break them.
    table.foreignKeys = foreignKeys.map(({ name, columns, target, targetColumns }) => ({
      name,
      columns,
      target: { schema, name: target },
      targetColumns,
      guaranteed: false,
    }));
    table.constraints.push(
      ...[...foreignKeys, ...checks].map(({ name, columns }) => ({ name, columns })),
      ...table.indexes.filter(({ name }) => !indexesOf(table.name).some((row) => row[1] === name && row[4])),
    );
    return { table, foreignKeys, checks };
  });

  const readersBlockWriters = writable && (await session.run(queries.journal, []))[0]?.[0] !== "wal";
  const user = { name: "", superuser: false };
  return {
    catalog: {
      schemas: [schema],
      user,
      tables,
      functions: [],
      functionNames: [],
      typeFor(kind, dimensions) {
        if (dimensions === 0) return typeFor(kind);
        throw new StartupError("The config declares a list type, and SQLite has no arrays. Use JSON.");
      },
      readersBlockWriters,
    },
    rules,
  };
}

/** Names an unnamed constraint as PostgreSQL would, for messages. */
const defaultName = (table: string, columns: readonly string[], suffix: string) =>
  [table, ...columns, suffix].join("_");

function toIndexes(
  table: string,
  rows: readonly Row[],
  columns: readonly CatalogColumn[],
  { uniques }: TableDefinition,
): CatalogIndex[] {
  const indexes = [...groupBy(rows, (row) => row[1]).values()].map((terms): CatalogIndex => {
    const [, name, unique, origin, text] = terms[0] ?? [];
    const written = readIndex(text ?? "");
    const plain = terms.flatMap((row) => named(columns, row[5])?.name ?? []);
    const primary = origin === "pk";
    // A unique index under a stricter collation than the column's does not make the column unique.
    const stricterCollation = terms.some(([, , , , , column, collation]) => {
      const declared = named(columns, column)?.type.native.collation ?? "binary";
      return declared !== "binary" && declared !== foldName(collation ?? "");
    });
    const computed = plain.length < terms.length;
    const constraint = uniques.find(
      (each) => each.primary === primary && sameMembers(each.columns, plain.map(foldName)),
    );
    return {
      name: text
        ? String(name)
        : (constraint?.name ?? defaultName(table, primary ? [] : plain, primary ? "pkey" : "key")),
      columns: plain,
      expressionColumns: computed ? columnsIn(written.terms, columns).map((each) => each.name) : [],
      expression: computed || stricterCollation,
      predicate: written.condition.length > 0 ? conditionText(written.condition, columns) : undefined,
      unique: unique === "1",
      primary,
      deferrable: false,
    };
  });
  const rowid = columns.find(({ autoIncrements }) => autoIncrements);
  if (!rowid) return indexes;
  const name = uniques.find(({ primary }) => primary)?.name ?? defaultName(table, [], "pkey");
  const key = { columns: [rowid.name], expressionColumns: [], expression: false, deferrable: false };
  return [{ ...key, name, unique: true, primary: true }, ...indexes];
}

/** SQLite accepts a foreign key to a table or a column that does not exist. Those are left out. */
function toForeignKeys(
  table: CatalogTable,
  rows: readonly Row[],
  definition: TableDefinition,
  tables: ReadonlyMap<string, CatalogTable>,
): ForeignKey[] {
  const foreignKeys: ForeignKey[] = [];
  for (const [at, pairs] of [...groupBy(rows, (row) => row[1]).values()].entries()) {
    const target = tables.get(foldName(pairs[0]?.[2] ?? ""));
    const primary = target?.indexes.find((index) => index.primary)?.columns ?? [];
    const from = pairs.flatMap((row) => named(table.columns, row[3]) ?? []);
    const to = pairs.flatMap((row, place) => named(target?.columns ?? [], row[4] ?? primary[place]) ?? []);
    if (!target || to.length !== pairs.length || from.length !== pairs.length) continue;
    for (const [place, column] of from.entries()) {
      // `parent_id references parent` declares no type, and holds what it points at.
      const { type } = to[place] ?? column;
      const { display, holder, native } = column.type;
      if (display === "untyped") column.type = { ...type, holder, native };
    }
    const columns = from.map(({ name }) => name);
    const { name = defaultName(table.name, columns, "fkey"), deferred = false } =
      definition.foreignKeys[at] ?? {};
    foreignKeys.push({
      name: foreignKeys.some((each) => each.name === name) ? name + at : name,
      deferred,
      cascades: /CASCADE|SET/.test(pairs[0]?.[5] ?? ""),
      table: table.name,
      columns,
      target: target.name,
      targetColumns: to.map((column) => column.name),
    });
  }
  return foreignKeys;
}

function toChecks(table: CatalogTable, { checks }: TableDefinition): TableConstraints["checks"] {
  const taken = new Set<string>();
  return checks.map(({ name: given, expression }, at) => {
    const columns = columnsIn(expression.inside, table.columns).map(({ name }) => name);
    let name = given ?? defaultName(table.name, columns.length === 1 ? columns : [], "check");
    if (taken.has(name)) name += at;
    taken.add(name);
    // A failure reports the expression, and of one that starts with a quote only what is quoted.
    const [first] = everyToken(expression.inside);
    const text = expression.source.trim();
    return { name, columns, reported: given ?? (first && /^["'`[]/.test(text) ? first.text : text) };
  });
}
