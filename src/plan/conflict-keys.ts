import { sameMembers } from "../core/collections.js";
import { badInput } from "../core/errors.js";
import type { Column, Table, UniqueKey } from "../model/model.js";
import { upsertKeys } from "../model/tables/keys.js";
import type { Change } from "./write.js";

/**
 * The unique key that an `on` names, for an upsert or a `connectOrCreate`. The client need not list the tenant
 * column, the soft-delete column, or the columns that a relation has `supplied`.
 */
export function conflictKey(
  table: Table,
  names: readonly string[] | undefined,
  { path, index }: Pick<Change, "path" | "index">,
  supplied: readonly Column[] = [],
): UniqueKey {
  const listed = names?.map((name) => table.columns.find((column) => column.enumValue === name));
  const columns = [...new Set(listed ?? table.key)];
  const keys = upsertKeys(table, supplied);
  const keyWithout = (implied: readonly Column[]) => {
    const needed = (all: readonly (Column | undefined)[]) =>
      all.filter(
        (each) => !each || !(each === table.softDelete?.column || each.scoped || implied.includes(each)),
      );
    return keys.find((key) => sameMembers(needed(key.columns), needed(columns)));
  };
  const key = keyWithout([]) ?? keyWithout(supplied.filter((column) => !columns.includes(column)));
  if (key) return key;
  const choices = keys
    .map((each) => each.columns.filter((column) => column.readable).map((column) => column.enumValue))
    .map((each) => `[${each.join(", ")}]`)
    .join(" or ");
  const problem = listed
    ? "these columns are not a unique key that an upsert can use"
    : "the primary key is in no input";
  throw badInput(path, `${problem}. Use ${choices}.`, { index });
}
