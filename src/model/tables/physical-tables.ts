import { type CatalogTable, qualifiedKey } from "../../catalog/catalog.js";
import { compareText } from "../../core/collections.js";
import { ConfigError } from "../../core/errors.js";
import { checkPatterns, patternMatcher } from "../settings/name-patterns.js";

/** The columns and unique keys that all the physical tables of one type must share, as text. */
function structure(table: CatalogTable): string[] {
  return [
    ...table.columns.map(({ name, type, notNull, hasDefault, generated }) =>
      [
        `column "${name}" ${type.display}`,
        notNull && "not null",
        hasDefault && "with a default",
        generated && "generated",
      ]
        .filter(Boolean)
        .join(" "),
    ),
    ...table.indexes
      .filter((index) => index.unique && !index.expression)
      .map(
        (index) =>
          `${index.primary ? "primary" : "unique"} key (${index.columns.join(", ")})${index.predicate ? ` where ${index.predicate}` : ""}`,
      ),
  ];
}

/**
 * Finds the tables that a `physical` setting allows, and merges them into one catalog entry that represents
 * them all.
 */
export function mergePhysicalTables(
  logical: { schema: string; name: string },
  patterns: readonly string[],
  candidates: ReadonlyMap<string, CatalogTable>,
  path: string,
): { catalog: CatalogTable; physical: Map<string, CatalogTable> } {
  checkPatterns(path, patterns, "table", () => [...candidates.keys()]);
  const allowed = patternMatcher(patterns);
  const members = [...candidates].filter(([name]) => allowed(name)).sort(([a], [b]) => compareText(a, b));
  const first = members[0]?.[1];
  if (!first) throw new ConfigError({ path, message: "No table matches." });

  const expected = structure(first);
  for (const [name, table] of members) {
    const actual = structure(table);
    const lacked = expected.find((fact) => !actual.includes(fact));
    const difference = lacked ?? actual.find((fact) => !expected.includes(fact));
    if (!difference) continue;
    const [has, lacks] = lacked ? [members[0]?.[0], name] : [name, members[0]?.[0]];
    throw new ConfigError({
      path,
      message: `The tables differ: "${has}" has the ${difference}, and "${lacks}" does not.`,
    });
  }

  const tables = members.map(([, table]) => table);
  const some = (test: (table: CatalogTable) => boolean) => tables.some(test);
  const allHaveDefaultSql = (name: string) =>
    tables.every((table) => table.columns.find((column) => column.name === name)?.defaultSql !== undefined);
  const catalog: CatalogTable = {
    ...first,
    ...logical,
    partitionOf: undefined,
    columns: first.columns.map((column) =>
      allHaveDefaultSql(column.name) ? column : { ...column, defaultSql: undefined },
    ),
    // Only the first table is known to have these foreign keys, so none of them is guaranteed.
    foreignKeys: first.foreignKeys.map((key) => ({ ...key, guaranteed: false })),
    rowSecurity: some((table) => table.rowSecurity),
    inherited: some((table) => table.inherited),
    maySkipInserts: some((table) => !!table.maySkipInserts),
    triggers: {
      beforeInsert: some((table) => table.triggers.beforeInsert),
      afterWrite: some((table) => table.triggers.afterWrite),
      any: some((table) => table.triggers.any),
    },
  };
  return { catalog, physical: new Map(members) };
}

/** Maps each physical table to the logical table that serves it. */
export function logicalTablesByPhysical<Owner extends { physical?: ReadonlyMap<string, CatalogTable> }>(
  tables: readonly Owner[],
): Map<string, Owner> {
  return new Map(
    tables.flatMap((table) =>
      [...(table.physical?.values() ?? [])].map((each) => [qualifiedKey(each), table] as const),
    ),
  );
}
