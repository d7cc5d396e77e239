import { pluck } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { badInput } from "../../core/errors.js";
import type { Table } from "../../model/model.js";
import { hasName } from "../../model/settings/lookup.js";
import type { Argument } from "../argument.js";
import { type Condition, sourceOf } from "../read.js";

/**
 * Plans `_exists: { table, where }` in a condition from the config. The inner table is a source like any other,
 * so its tenant and soft delete apply. Roles do not, because conditions are planned on unrestricted tables.
 */
export function planAnyRow(
  outer: Table,
  argument: Argument,
  plan: (table: Table, where: Argument) => Condition | undefined,
): Condition | undefined {
  const keys = argument.fields().map(([key]) => key);
  const where = argument.field("where");
  if (keys.sort().join() !== "table,where" || !where.given)
    throw badInput(argument.path, 'expected "table" and "where", and nothing else.');
  const named = argument.field("table");
  const name = named.decide(String);
  const tables = outer.readableTables?.() ?? [];
  const table = tables.find((each) => hasName(each, name));
  if (!table) {
    const hint = didYouMean(name, pluck(tables, "name")) ?? "";
    throw badInput(named.path, `no table ${JSON.stringify(name)} is exposed for reading. ${hint}`.trim());
  }
  const condition = plan(table, where);
  return condition && { kind: "anyRow", source: sourceOf(table, condition) };
}
