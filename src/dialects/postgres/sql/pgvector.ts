import { sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import type { VectorMetric, VectorType } from "../../../catalog/rich-type.js";

const operators: Record<VectorMetric, string> = { L2: "<->", COSINE: "<=>", INNER_PRODUCT: "<#>" };

/**
 * PostgreSQL evaluates this once, before the scan that it filters, and pgvector reads the settings during the scan.
 * They end with the transaction, so a pooler cannot pass them on. Before version 0.8 they do not exist.
 */
const iterativeScans =
  `(select case when pg_catalog.current_setting('hnsw.iterative_scan', true) is null then '' else
  pg_catalog.set_config('hnsw.iterative_scan', 'strict_order', true) ||
  pg_catalog.set_config('ivfflat.iterative_scan', 'relaxed_order', true) end) is not null`.replace(
    /\s+/g,
    " ",
  );

export function pgvectorType(schema: string, modifier: number, element: ColumnType): VectorType<ColumnType> {
  const distance: VectorType<ColumnType>["distance"] = (column, to, metric) =>
    sql`(${column} operator(${sql.identifier(schema)}.${sql.raw(operators[metric])}) ${to})`;
  return {
    kind: "Vector",
    element,
    length: modifier > 0 ? modifier : undefined,
    distance,
    exactDistance: (...operands) => sql`(${distance(...operands)} + 0)`,
    scanIteratively: () => sql.raw(iterativeScans),
  };
}
