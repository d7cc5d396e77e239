import type { CatalogFunction, QualifiedName } from "../../../catalog/catalog.js";
import { builtInType, type TypeResolver } from "./column-types.js";

interface TypedRow {
  name: string | null;
  type: string;
  display: string;
  pseudo: boolean;
}

/** A row of pg_proc. */
export interface FunctionRow extends QualifiedName {
  kind: string;
  comment: string | null;
  volatile: boolean;
  many: boolean;
  canExecute: boolean;
  defaults: number;
  arguments: (TypedRow & { mode: "i" | "o" | "b" | "v" | "t" })[];
  result: TypedRow;
  /** The table, view or composite type whose rows it returns. */
  relation: (QualifiedName & { composite: boolean; columns: TypedRow[] }) | null;
}

export function toFunction(row: FunctionRow, types: TypeResolver): CatalogFunction {
  const { relation } = row;
  const inputs = row.arguments.filter(({ mode }) => "ibv".includes(mode));
  const outputs = row.arguments.filter(({ mode }) => "obt".includes(mode));
  const typeOf = (each: TypedRow) =>
    types.resolve({ ...each, modifier: -1, dimensions: 0, looseCollation: false });

  let result: CatalogFunction["result"] = "value";
  let returned: TypedRow[] = [{ ...row.result, name: "value" }];
  if (relation || outputs.length > 1 || outputs.some(({ mode }) => mode === "t")) {
    result = "row";
    returned = relation?.columns ?? outputs;
  } else if (row.result.display === "void") result = "nothing";

  let unusable: string | undefined;
  const loose = [...inputs, ...(result === "nothing" ? [] : returned)].find((each) => each.pseudo);
  if (row.kind !== "f") unusable = "it is a procedure or an aggregate";
  else if (loose) unusable = `the type ${loose.display} has no fixed shape`;
  else if (!row.canExecute) unusable = "the database user may not execute it";

  return {
    schema: row.schema,
    name: row.name,
    comment: row.comment ?? undefined,
    volatile: row.volatile,
    many: row.many && result !== "nothing",
    parameters: inputs.map((each, index) => ({
      name: each.name || undefined,
      type: typeOf(each),
      hasDefault: index >= inputs.length - row.defaults,
      variadic: each.mode === "v",
    })),
    result,
    rowsOf: relation && !relation.composite ? { schema: relation.schema, name: relation.name } : undefined,
    columns: returned.map((each, index) => ({
      name: each.name || `column${index + 1}`,
      type: result === "nothing" ? builtInType("bool") : typeOf(each),
    })),
    unusable,
  };
}
