import type { CatalogIndex, CatalogTable } from "../../catalog/catalog.js";
import { sameMembers } from "../../core/collections.js";
import type { Table } from "../model.js";

const ownConstraints = ({ constraints, indexes }: CatalogTable) =>
  [...constraints, ...indexes.filter(({ unique }) => unique)].map(({ name }) => name);

/** The names that a table's `messages` can use: its constraints, and the foreign keys that reference it. */
export function constraintNames(table: Table, tables: readonly Table[]): string[] {
  const referencing = tables.flatMap(({ catalog }) =>
    catalog.foreignKeys.filter(
      ({ target }) => target.name === table.catalog.name && target.schema === table.catalog.schema,
    ),
  );
  const stored = [table.catalog, ...(table.physical?.values() ?? [])];
  return [...stored.flatMap(ownConstraints), ...referencing.map(({ name }) => name)];
}

/** The config's message for a constraint that the database has named. `index` is the constraint's, if it has one. */
export function constraintMessage(
  table: Table | undefined,
  constraint: string | undefined,
  index?: CatalogIndex,
): string | undefined {
  const messages = table?.settings.messages;
  if (!messages || !constraint) return undefined;
  const { catalog } = table;
  // A partition or a physical table has its own name for each of the table's indexes.
  const isForeign = index && !catalog.indexes.includes(index);
  const counterpart = catalog.indexes.find(
    ({ unique, columns, expressionColumns, predicate }) =>
      isForeign &&
      unique &&
      predicate === index.predicate &&
      sameMembers(columns, index.columns) &&
      sameMembers(expressionColumns, index.expressionColumns),
  );
  // MariaDB puts the table's name before that of a check which was written on a column.
  const bare = constraint.startsWith(`${catalog.name}.`) && constraint.slice(catalog.name.length + 1);
  const name = [constraint, counterpart?.name, bare].find((each) => each && Object.hasOwn(messages, each));
  return name ? messages[name] : undefined;
}
