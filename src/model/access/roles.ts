import type { Settings } from "../../config/schema.js";
import { fieldsKey, type GrantAction, grantActions, type TableGrants } from "../../config/sections/access.js";
import { pluck } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import { isRecord } from "../../core/json.js";
import { constantSource, isManaged } from "../behaviours/managed-columns.js";
import type { Grant, Preset, Role, Routine, Rule, Table } from "../model.js";
import { tableNamed } from "../settings/lookup.js";

const unlimited: Rule = { path: "", presets: new Map() };
const everything: Grant = Object.fromEntries(grantActions.map((action) => [action, unlimited]));

/** What a role may do with a table. */
export const grantOf = (role: Role, table: Table): Grant | undefined =>
  role.all ? everything : role.tables.get(table.name);

/** Checks the config's roles against the tables. Their conditions are checked when they are planned. */
export function findRoles(
  tables: readonly Table[],
  routines: readonly Routine[],
  { roles, auth, tenant, database, readOnly }: Settings,
): Map<string, Role> | undefined {
  // With row-level security and no roles, the database's policies limit an anonymous caller.
  if (!roles && database.rowSecurity) return undefined;
  const named = [
    ...(auth?.anonymousRole ? [["auth.anonymousRole", auth.anonymousRole] as const] : []),
    ...(roles ? (tenant?.exempt ?? []) : []).map((name, at) => [`tenant.exempt.${at}`, name] as const),
  ];
  for (const [path, name] of named) {
    if (roles && Object.hasOwn(roles, name)) continue;
    const hint = didYouMean(name, Object.keys(roles ?? {})) ?? 'Say what it may do under "roles".';
    throw new ConfigError({ path, message: `There is no role ${JSON.stringify(name)}.`, hint });
  }
  if (!roles) return undefined;

  const found = new Map<string, Role>();
  for (const [name, given] of Object.entries(roles)) {
    const grants = new Map<string, Grant>();
    let fields = given === "all" ? ["*"] : [];
    for (const [key, value] of Object.entries(given === "all" ? {} : given)) {
      const path = `roles.${name}.${key}`;
      if (Array.isArray(value) !== (key === fieldsKey)) {
        const message = key === fieldsKey ? "Expected a list of names." : 'Expected actions, or "all".';
        throw new ConfigError({ path, message });
      }
      if (Array.isArray(value)) {
        fields = value;
        continue;
      }
      const table = tableNamed(tables, key, path);
      if (grants.has(table.name)) throw new ConfigError({ path, message: "This table is given twice." });
      const grant =
        value === "all" ? everything : tableGrant(table, readOnly ? readGrants(value) : value, path);
      const tenantColumn =
        tenant && !tenant.exempt.includes(name) ? (tenant.columns[key] ?? tenant.column) : undefined;
      if (grant.create && !readOnly) checkCreatable(table, grant.create, tenantColumn);
      grants.set(table.name, grant);
    }
    for (const { fields: own, table } of routines) {
      if (!fields.includes(own.call ?? "") || !tables.includes(table) || grants.get(table.name)?.read)
        continue;
      const message = `${own.call} returns rows of "${table.name}", which this role may not read.`;
      throw new ConfigError({ path: `roles.${name}.${fieldsKey}`, message });
    }
    found.set(name, { name, all: given === "all", tables: grants, fields });
  }
  return found;
}

const readGrants = ({ read, readDeleted }: TableGrants): TableGrants => ({ read, readDeleted });

function tableGrant(table: Table, given: TableGrants, at: string): Grant {
  const grant: Grant = {};
  for (const action of grantActions) {
    const chosen = given[action];
    if (!chosen) continue;
    const path = `${at}.${action}`;
    if (!(action === "readDeleted" ? table.softDelete : table.can[action]))
      throw new ConfigError({ path, message: `Table "${table.name}" does not offer this to anyone.` });
    grant[action] = chosen === true ? unlimited : ruleFor(table, action, chosen, path);
  }
  if (grant.readDeleted && !grant.read)
    throw new ConfigError({ path: `${at}.readDeleted`, message: 'It needs "read" too.' });
  return grant;
}

function ruleFor(
  table: Table,
  action: GrantAction,
  chosen: { where?: object; check?: object; columns?: string[]; set?: Record<string, unknown> },
  path: string,
): Rule {
  // An unset environment variable in a config must not silently remove a limit.
  const undefinedKey = Object.entries(chosen).find(([, value]) => value === undefined)?.[0];
  if (undefinedKey) throw new ConfigError({ path: `${path}.${undefinedKey}`, message: "It is undefined." });

  const offered = offeredNames(table, action);
  for (const [at, name] of (chosen.columns ?? []).entries()) {
    if (offered.includes(name)) continue;
    const message = `${table.types.row} has no field ${JSON.stringify(name)} to ${action}.`;
    throw new ConfigError({ path: `${path}.columns.${at}`, message, hint: didYouMean(name, offered) });
  }
  const fields = chosen.columns && new Set(chosen.columns);
  const presets = new Map(
    Object.entries(chosen.set ?? {}).map(([name, value]) =>
      preset(table, name, value, `${path}.set.${name}`),
    ),
  );
  return { path, where: chosen.where, check: chosen.check, fields, presets };
}

function checkCreatable(
  table: Table,
  { path, fields, presets }: Rule,
  tenantColumn: string | undefined,
): void {
  const unfilled = table.columns.find(
    ({ required, suppliable, field, position, name }) =>
      (required || suppliable) &&
      fields &&
      !fields.has(field) &&
      !presets.has(position) &&
      name !== tenantColumn,
  );
  if (!unfilled) return;
  throw new ConfigError({
    path: `${path}.columns`,
    message: `A new ${table.types.row} needs ${unfilled.field}.`,
    hint: 'List it, or give it a value under "set".',
  });
}

function offeredNames(table: Table, action: GrantAction): string[] {
  const { columns, computed, filters, relations, updates } = table;
  const offered =
    action === "read"
      ? [
          ...columns.filter((each) => each.readable),
          ...computed,
          ...filters,
          ...relations.filter((each) => each.owning),
        ]
      : action === "create"
        ? columns.filter((each) => each.creatable)
        : [...columns.filter((each) => each.updatable), ...updates];
  return offered.map(({ field }) => field);
}

function preset(table: Table, name: string, value: unknown, path: string): [number, Preset] {
  const settable = table.columns.filter((each) => !isManaged(table, each));
  const column = settable.find(({ field }) => field === name);
  if (!column) {
    const hint = didYouMean(name, pluck(settable, "field"));
    throw new ConfigError({ path, message: `${table.types.row} has no such field to set.`, hint });
  }
  if (value === undefined) throw new ConfigError({ path, message: "It is undefined." });
  const isClaim = isRecord(value) && typeof value.$claim === "string";
  return [
    column.position,
    isClaim ? { kind: "claim", name: String(value.$claim) } : constantSource(column, value, path),
  ];
}

/**
 * Builds a role from `table:action` permissions, where either part may be `*`. An application keeps its own
 * permissions in the same claim, so one that names no table or action is ignored.
 */
export function roleOfPermissions(tables: readonly Table[], permissions: readonly string[]): Role {
  const grants = new Map<string, Grant>();
  const fields: string[] = [];
  for (const permission of permissions) {
    const [, subject, verb = ""] = /^(.+):([^:]+)$/s.exec(permission) ?? [];
    if (subject === fieldsKey) fields.push(verb);
    for (const { name } of tables.filter((table) => subject === "*" || table.name === subject)) {
      for (const action of grantActions.filter((each) => verb === "*" || each === verb))
        grants.set(name, { ...grants.get(name), [action]: unlimited });
    }
  }
  return { name: "", all: false, tables: grants, fields };
}
