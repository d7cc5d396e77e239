import { remember } from "../core/collections.js";
import { certain, RequestError } from "../core/errors.js";
import type { Grant, Preset } from "../model/access/access.js";
import { allowsWriting } from "../model/access/sight.js";
import type { Column, NamedUpdate, Table } from "../model/model.js";
import { allOf, always, anyOf, type Condition } from "../plan/read.js";
import type { Action, Change } from "../plan/write.js";
import { reach, reachOfAll, ruleCondition } from "./grants.js";
import { tenantCondition } from "./tenant.js";

/** The terms on which a caller may make one change. */
export interface Permit {
  presets: ReadonlyMap<number, Preset>;
  /** What the stored row must meet, where that is more than the statement asks of every row. */
  before?: Condition;
  /** What the written row must meet. */
  after: Condition;
  /** The same, when the row is also shown. */
  shown: Condition;
}

const permits = new WeakMap<Table, Map<string, Permit>>();

/** What the client asked to write. Hooks, presets and behaviours have not had their turn yet. */
function askedFor(table: Table, { set, add, input, nested, applied }: Change): (Column | NamedUpdate)[] {
  const links = nested?.flatMap(({ relation }) => (relation.owning ? relation.hops[0].from : [])) ?? [];
  const columns = table.columns.filter(
    (column) =>
      !column.scoped &&
      (set[column.position] !== undefined ||
        add?.[column.position] !== undefined ||
        (column.settings.transform && input?.[column.field] !== undefined) ||
        links.includes(column)),
  );
  return applied ? [...columns, ...applied.keys()] : columns;
}

/** A change is made under the roles that allow all of it. One role's columns and another's rows do not add up. */
export function permitFor(table: Table, action: Action, change: Change): Permit {
  const holders = table.grants?.filter((grant) => grant[action]) ?? [];
  const asked = table.grants && (action === "create" || action === "update") ? askedFor(table, change) : [];
  const allows = (grant: Grant, subject: Column | NamedUpdate) =>
    allowsWriting(certain(grant[action]), subject);
  const covering = holders.filter((grant) => asked.every((subject) => allows(grant, subject)));
  if (table.grants && covering.length === 0) {
    const refused = asked.filter((subject) => !holders.some((grant) => allows(grant, subject)));
    const fields = (refused.length > 0 ? refused : asked).map(({ field }) => field);
    const what = fields.length > 0 ? `${fields.join(" and ")} of` : "this";
    throw new RequestError("FORBIDDEN", {
      message: `None of your roles may ${action} ${what} ${table.types.row}.`,
      fields,
      index: change.index,
    });
  }
  const key = action + covering.map((grant) => holders.indexOf(grant)).join();
  return remember(
    remember(permits, table, () => new Map()),
    key,
    () => makePermit(table, action, holders, covering),
  );
}

function makePermit(
  table: Table,
  action: Action,
  holders: readonly Grant[],
  covering: readonly Grant[],
): Permit {
  const presetsOf = (grant: Grant) => certain(grant[action]).presets;
  const checked = (grant: Grant) =>
    grant[action]?.check
      ? ruleCondition(table, grant[action], "check")
      : certain(reach(table, grant, action));
  const free = covering.find(
    (grant) =>
      presetsOf(grant).size === 0 && reach(table, grant, action) === always && checked(grant) === always,
  );
  // A role counts only if all its presets apply, so of two that disagree the first one wins.
  const presets = new Map<number, Preset>();
  const counted = (free ? [free] : covering).filter((grant) => {
    const own = [...presetsOf(grant)];
    if (own.some(([at, value]) => JSON.stringify(presets.get(at) ?? value) !== JSON.stringify(value)))
      return false;
    for (const [at, value] of own) presets.set(at, value);
    return true;
  });

  const writes = action === "create" || action === "update";
  const after = allOf(
    writes && table.grants ? anyOf(counted.map(checked)) : always,
    writes && table.tenancy?.parent ? tenantCondition(table) : always,
  );
  // Where the row had to be readable, and a write that leaves it so is all that passes, nothing more is to be asked.
  const staysReadable = action !== "create" && counted.every((grant) => grant.read && !grant[action]?.check);
  const readable = table.grants && !staysReadable ? reachOfAll(table, table.grants, "result") : always;
  const before = action === "update" && counted.length < holders.length && reachOfAll(table, counted, action);
  return {
    presets,
    before: before && before !== always ? before : undefined,
    after,
    shown: allOf(after, readable),
  };
}
