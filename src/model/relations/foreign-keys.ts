import { qualifiedKey } from "../../catalog/catalog.js";
import { compareText, groupBy } from "../../core/collections.js";
import type { BuildContext } from "../build-context.js";
import { skipped } from "../findings.js";
import type { Column, Table } from "../model.js";
import { columnNamed } from "../settings/lookup.js";
import { logicalTablesByPhysical } from "../tables/physical-tables.js";

export interface ForeignKey {
  name: string;
  table: Table;
  columns: Column[];
  target: Table;
  targetColumns: Column[];
  guaranteed: boolean;
}

/** The distinct foreign keys between exposed tables. Those on partitions count as their parent's. */
export function findForeignKeys(tables: readonly Table[], { catalog, findings }: BuildContext): ForeignKey[] {
  const exposed = new Map(tables.map((table) => [qualifiedKey(table.catalog), table]));
  const logicalByPhysical = logicalTablesByPhysical(tables);
  const partitions = groupBy(catalog.tables, (table) => table.partitionOf && qualifiedKey(table.partitionOf));

  return tables.flatMap((table) => {
    const inherited = (partitions.get(qualifiedKey(table.catalog)) ?? []).flatMap((partition) =>
      partition.foreignKeys.map((key) => ({ ...key, guaranteed: false })),
    );
    const declared = [...table.catalog.foreignKeys, ...inherited].sort(
      (a, b) => Number(b.guaranteed) - Number(a.guaranteed) || compareText(a.name, b.name),
    );
    const distinct = groupBy(declared, (key) =>
      JSON.stringify([
        qualifiedKey(key.target),
        key.columns.map((name, at) => [name, key.targetColumns[at]]).sort(),
      ]),
    );
    return [...distinct.values()].flatMap(([key]): ForeignKey[] => {
      if (!key) return [];
      // Between two sets of physical tables, a key holds for whichever pair a request chooses.
      const target =
        (table.physical && logicalByPhysical.get(qualifiedKey(key.target))) ||
        exposed.get(qualifiedKey(key.target));
      if (!target) {
        const subject = `${table.name}(${key.columns.join(", ")}) → ${key.target.schema}.${key.target.name}`;
        findings.push(skipped("relations to a table that is not exposed", subject));
        return [];
      }
      const columns = key.columns.map((name) => columnNamed(table, name, ""));
      const targetColumns = key.targetColumns.map((name) => columnNamed(target, name, ""));
      if (![...columns, ...targetColumns].every((column) => column.catalog.canSelect)) return [];
      return [
        {
          name: key.name,
          table,
          columns,
          target,
          targetColumns,
          guaranteed: key.guaranteed && !target.physical,
        },
      ];
    });
  });
}
