import { groupBy, remember } from "../core/collections.js";
import { type Grant, type Rule, wholeOf } from "../model/access/access.js";
import { readersOf, takesMasks } from "../model/access/sight.js";
import type { Table } from "../model/model.js";
import {
  type Access,
  allOf,
  always,
  anyOf,
  type Condition,
  type Mask,
  type Source,
  type Visibility,
} from "../plan/read.js";
import { planRule } from "../plan/rule.js";
import { isLive } from "./soft-delete.js";

/** One of a rule's conditions. It is planned on the whole table, so it can use what the role cannot read. */
export function ruleCondition(
  table: Table,
  rule: Rule | undefined,
  part: "where" | "check" = "where",
): Condition {
  const written = rule?.[part];
  if (!written) return always;
  return planRule(wholeOf(table), written, `${rule.path}.${part}`, (table.grants?.length ?? 1) === 1);
}

/** The rows that one role reaches for one purpose. Undefined where it has no such right. */
export function reach(
  table: Table,
  grant: Grant,
  access: Access,
  deleted: Visibility = "EXCLUDE",
): Condition | undefined {
  const readable = ruleCondition(table, grant.read);
  if (access === "create") return grant.create && ruleCondition(table, grant.create);
  // A row that the role cannot see is missing to its writes too.
  if (access !== "read" && access !== "result") {
    const inTrash =
      access === "restore" || access === "purge" ? ruleCondition(table, grant.readDeleted) : always;
    return grant[access] && allOf(readable, inTrash, ruleCondition(table, grant[access]));
  }
  if (!grant.read) return undefined;
  const { softDelete } = wholeOf(table);
  if (access === "result" || deleted === "EXCLUDE" || !softDelete) return readable;
  const trash = grant.readDeleted ? [ruleCondition(table, grant.readDeleted)] : [];
  return allOf(readable, anyOf([isLive(softDelete), ...trash]));
}

/** The rows that any of these roles reach. */
export function reachOfAll(
  table: Table,
  grants: readonly Grant[],
  access: Access,
  deleted?: Visibility,
): Condition {
  return anyOf(grants.flatMap((grant) => reach(table, grant, access, deleted) ?? []));
}

const partlyRead = new WeakMap<Table, { grants: Grant[]; subjects: Mask["subjects"] }[]>();

/** The columns and snippets that only some of the caller's roles read, grouped by those roles. */
function partlyReadIn(table: Table) {
  return remember(partlyRead, table, () => {
    const partial = [...table.columns, ...table.computed, ...table.filters]
      .map((subject) => ({ subject, ...readersOf(table, subject) }))
      .filter(({ some, everyRow }) => some.length > 0 && !everyRow && takesMasks(table));
    const groups = groupBy(partial, ({ some }) => some.map((grant) => table.grants?.indexOf(grant)).join());
    return [...groups.values()].map((group) => ({
      grants: group[0]?.some ?? [],
      subjects: group.map(({ subject }) => subject),
    }));
  });
}

export const isMasked = (table: Table) => !!table.grants && partlyReadIn(table).length > 0;

export function applyGrants(source: Source): Source {
  const { table, deleted, access = ["read"] } = source;
  const { grants } = table;
  if (!grants) return source;
  const where = allOf(...access.map((each) => reachOfAll(table, grants, each, deleted)), source.where);
  const reading = access.find((each) => each === "read" || each === "result");
  if (!reading || !isMasked(table)) return { ...source, where };
  const masks = partlyReadIn(table).map((group) => ({
    where: reachOfAll(table, group.grants, reading, deleted),
    subjects: group.subjects,
  }));
  return { ...source, where, masks };
}
