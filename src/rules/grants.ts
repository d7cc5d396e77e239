import { getOrCreate, groupBy } from "../core/collections.js";
import { unrestrictedTable } from "../model/access/access.js";
import { readersOf, supportsMasking } from "../model/access/column-permissions.js";
import type { Grant, Rule, Table } from "../model/model.js";
import { planRule } from "../plan/filter/rule.js";
import {
  type AccessPurpose,
  allOf,
  always,
  anyOf,
  type Condition,
  type DeletedVisibility,
  type Mask,
  type Source,
} from "../plan/read.js";
import { isLive } from "./soft-delete.js";

/**
 * Plans a rule's `where` or `check`. It uses the unrestricted table, so it can test columns that the role
 * cannot read.
 */
export function ruleCondition(
  table: Table,
  rule: Rule | undefined,
  part: "where" | "check" = "where",
): Condition {
  const written = rule?.[part];
  if (!written) return always;
  return planRule(
    unrestrictedTable(table),
    written,
    `${rule.path}.${part}`,
    (table.grants?.length ?? 1) === 1,
  );
}

/** The condition on the rows that one role may read or write. Undefined if the role lacks that permission. */
export function grantCondition(
  table: Table,
  grant: Grant,
  access: AccessPurpose,
  deleted: DeletedVisibility = "EXCLUDE",
): Condition | undefined {
  const readable = ruleCondition(table, grant.read);
  if (access === "create") return grant.create && ruleCondition(table, grant.create);
  // A role cannot write a row that it cannot read.
  if (access !== "read" && access !== "result") {
    const inTrash =
      access === "restore" || access === "purge" ? ruleCondition(table, grant.readDeleted) : always;
    return grant[access] && allOf(readable, inTrash, ruleCondition(table, grant[access]));
  }
  if (!grant.read) return undefined;
  const { softDelete } = unrestrictedTable(table);
  if (access === "result" || deleted === "EXCLUDE" || !softDelete) return readable;
  const trash = grant.readDeleted ? [ruleCondition(table, grant.readDeleted)] : [];
  return allOf(readable, anyOf([isLive(softDelete), ...trash]));
}

/** The condition on the rows that at least one of these roles may read or write. */
export function anyGrantCondition(
  table: Table,
  grants: readonly Grant[],
  access: AccessPurpose,
  deleted?: DeletedVisibility,
): Condition {
  return anyOf(grants.flatMap((grant) => grantCondition(table, grant, access, deleted) ?? []));
}

const partlyRead = new WeakMap<Table, { grants: Grant[]; subjects: Mask["subjects"] }[]>();

/**
 * The columns, computed fields and named filters that only some of the caller's roles may read, grouped by
 * those roles.
 */
function partlyReadIn(table: Table) {
  return getOrCreate(partlyRead, table, () => {
    const partial = [...table.columns, ...table.computed, ...table.filters]
      .map((subject) => ({ subject, ...readersOf(table, subject) }))
      .filter(({ some, everyRow }) => some.length > 0 && !everyRow && supportsMasking(table));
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
  const where = allOf(...access.map((each) => anyGrantCondition(table, grants, each, deleted)), source.where);
  const reading = access.find((each) => each === "read" || each === "result");
  if (!reading || !isMasked(table)) return { ...source, where };
  const masks = partlyReadIn(table).map((group) => ({
    where: anyGrantCondition(table, group.grants, reading, deleted),
    subjects: group.subjects,
  }));
  return { ...source, where, masks };
}
