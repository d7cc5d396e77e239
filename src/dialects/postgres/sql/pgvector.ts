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
  const home = sql.identifier(schema);
  const length = modifier > 0 ? modifier : undefined;
  const distance: VectorType<ColumnType>["distance"] = (column, to, metric) => {
    const measured = sql`(${column} operator(${home}.${sql.raw(operators[metric])}) ${to})`;
    // The operator fails on two lengths, even in a row that the caller may not see.
    return length
      ? measured
      : sql`(case when ${home}.vector_dims(${column}) = ${home}.vector_dims(${to}) then ${measured} end)`;
  };
  return {
    kind: "Vector",
    element,
    length,
    distance,
    exactDistance: (...operands) => sql`(${distance(...operands)} + 0)`,
    scanIteratively: () => sql.raw(iterativeScans),
  };
}
