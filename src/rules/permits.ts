import { getOrCreate } from "../core/collections.js";
import { assertDefined, RequestError } from "../core/errors.js";
import { stringifyJson } from "../core/json.js";
import { unrestrictedTable } from "../model/access/access.js";
import { allowsWriting } from "../model/access/column-permissions.js";
import type { Column, Grant, NamedUpdate, Preset, Rule, Table } from "../model/model.js";
import { startColumns } from "../model/relations/hops.js";
import { grantAllowsPatch } from "../model/tables/patchable.js";
import { allOf, always, type Condition } from "../plan/read.js";
import type { Action, Change } from "../plan/write.js";
import { anyGrantCondition, grantCondition, ruleCondition } from "./grants.js";
import { tenantCondition } from "./tenant.js";

/** The presets and conditions under which one role lets a caller make a change. */
export interface Permit {
  presets: ReadonlyMap<number, Preset>;
  /** Equal for permits that write the same presets. */
  presetsKey: string;
  /** The condition on the stored row before an update, when it is stricter than the statement's own WHERE. */
  before?: Condition;
  /** The condition on the row after the write. */
  after: Condition;
  /** The condition after the write when the mutation also returns the row, which must then be readable. */
  afterAndReadable: Condition;
}

const permits = new WeakMap<Table, Map<string, readonly Permit[]>>();

/**
 * The columns and named updates that the client asked to write, before hooks, presets and table behaviours
 * add theirs.
 */
function requestedFields(
  table: Table,
  { set, add, patches, input, nested, applied }: Change,
): (Column | NamedUpdate)[] {
  const links =
    nested?.flatMap(({ relation }) => (relation.owning ? startColumns(relation.hops[0]) : [])) ?? [];
  const columns = table.columns.filter(
    (column) =>
      !column.scoped &&
      (set[column.position] !== undefined ||
        add?.[column.position] !== undefined ||
        patches?.[column.position] ||
        (column.settings.transform && input?.[column.field] !== undefined) ||
        links.includes(column)),
  );
  return applied ? [...columns, ...applied.keys()] : columns;
}

/**
 * Returns a permit for each role that allows all of a change's columns, in the order to try them. The change
 * must satisfy one permit entirely: one role's columns, presets or check cannot be combined with another
 * role's rows.
 */
export function permitsFor(table: Table, action: Action, change: Change): readonly Permit[] {
  const holders = table.grants?.filter((grant) => grant[action]) ?? [];
  const requested =
    table.grants && (action === "create" || action === "update") ? requestedFields(table, change) : [];
  const allows = (grant: Grant, subject: Column | NamedUpdate) =>
    "position" in subject && change.patches?.[subject.position]
      ? grantAllowsPatch(table, grant, subject)
      : allowsWriting(assertDefined(grant[action]), subject);
  const covering = holders.filter((grant) => requested.every((subject) => allows(grant, subject)));
  if (table.grants && covering.length === 0) {
    const refused = requested.filter((subject) => !holders.some((grant) => allows(grant, subject)));
    const fields = (refused.length > 0 ? refused : requested).map(({ field }) => field);
    const what = fields.length > 0 ? `${fields.join(" and ")} of` : "this";
    throw new RequestError("FORBIDDEN", {
      message: `None of your roles may ${action} ${what} ${table.types.row}.`,
      fields,
      index: change.index,
    });
  }
  // A role that would leave a required column empty is tried last, after any role that presets the column.
  const lacking =
    action === "create" && covering.length > 1
      ? covering.filter((grant) => leavesEmpty(table, assertDefined(grant.create), requested))
      : [];
  const places = (grants: readonly Grant[]) => grants.map((grant) => holders.indexOf(grant)).join();
  return getOrCreate(
    getOrCreate(permits, table, () => new Map()),
    `${action} ${places(covering)} ${places(lacking)}`,
    () => {
      if (!table.grants || (action !== "create" && action !== "update"))
        return [makePermit(table, action, covering, false)];
      const ordered = [...covering.filter((grant) => !lacking.includes(grant)), ...lacking];
      return worthTrying(table, action, ordered).map((grant) =>
        makePermit(table, action, [grant], holders.length > 1),
      );
    },
  );
}

const leavesEmpty = (table: Table, { presets }: Rule, requested: readonly (Column | NamedUpdate)[]) =>
  unrestrictedTable(table).columns.some(
    ({ required, position }) =>
      required && !presets.has(position) && !requested.includes(assertDefined(table.columns[position])),
  );

const checkOf = (table: Table, action: Action, grant: Grant) =>
  grant[action]?.check
    ? ruleCondition(table, grant[action], "check")
    : assertDefined(grantCondition(table, grant, action));

const isUnlimited = (table: Table, action: Action, grant: Grant) =>
  assertDefined(grant[action]).presets.size === 0 &&
  grantCondition(table, grant, action) === always &&
  checkOf(table, action, grant) === always;

/**
 * Drops the roles after the first unrestricted one. The roles before it are kept only if one of them has
 * presets.
 */
function worthTrying(table: Table, action: Action, grants: readonly Grant[]): readonly Grant[] {
  const last = grants.findIndex((grant) => isUnlimited(table, action, grant));
  if (last === -1) return grants;
  const tried = grants.slice(0, last + 1);
  return tried.some((grant) => grant[action]?.presets.size) ? tried : tried.slice(last);
}

/**
 * A create or an update has one permit for each role. A delete, restore or purge writes no values, so its
 * roles share one.
 */
function makePermit(table: Table, action: Action, grants: readonly Grant[], amongOthers: boolean): Permit {
  const writes = action === "create" || action === "update";
  const own = writes ? grants[0] : undefined;
  const presets = own?.[action]?.presets ?? new Map<number, Preset>();
  const after = allOf(
    own ? checkOf(table, action, own) : always,
    writes && table.tenancy?.parent ? tenantCondition(table) : always,
  );
  // Only a readable row can be changed. Without a `check`, the written row must meet the same condition, so
  // it is still readable.
  const keepsReadable = (grant: Grant) => grant.read && !grant[action]?.check;
  const staysReadable =
    action !== "create" &&
    (grants.every(keepsReadable) ||
      grants.some((grant) => keepsReadable(grant) && isUnlimited(table, action, grant)));
  const readable = table.grants && !staysReadable ? anyGrantCondition(table, table.grants, "result") : always;
  const before = own && amongOthers && action === "update" ? grantCondition(table, own, action) : always;
  return {
    presets,
    presetsKey: stringifyJson([...presets].sort(([a], [b]) => a - b)),
    before: before === always ? undefined : before,
    after,
    afterAndReadable: allOf(after, readable),
  };
}
