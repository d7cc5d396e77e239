import type { QualifiedName } from "../catalog/catalog.js";
import { claimsSetting, type RowSecuritySettings } from "../config/sections/database.js";
import type { Caller } from "../core/caller.js";
import { claimAt } from "../core/claims.js";
import { ConfigError, messageOf, RequestError } from "../core/errors.js";
import { stringifyJson } from "../core/json.js";
import type { Log } from "../core/log.js";
import type { Database, LocalSettings } from "../dialects/contract.js";
import type { Model } from "../model/model.js";
import { patternMatcher } from "../model/settings/name-patterns.js";

const path = "database.rowSecurity";

const contextOf = ({ claims, headers }: Caller) => ({ claims, headers });

async function roleOf(role: NonNullable<RowSecuritySettings["role"]>, caller: Caller): Promise<string> {
  if (typeof role === "string") return role;
  let chosen: unknown;
  if (typeof role === "function") {
    chosen = await role(contextOf(caller));
  } else {
    const claimed = claimAt(caller.claims, role.$claim) ?? undefined;
    chosen = claimed === undefined ? role.default : role.allow.find((name) => name === claimed);
  }
  // In PostgreSQL, the role "none" means the connecting user.
  if (typeof chosen === "string" && chosen !== "" && chosen !== "none") return chosen;
  throw new RequestError(caller.authenticated ? "FORBIDDEN" : "UNAUTHENTICATED", {
    message: "This request has no database role to act as.",
  });
}

/**
 * Converts a setting's value to text. A value that would be altered is refused, because it could then equal
 * another caller's.
 */
function textOf(name: string, value: unknown): string {
  if (value === undefined || value === null) return "";
  const text = typeof value === "object" ? stringifyJson(value) : String(value);
  const rounded = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (!rounded && !/[\0\p{Surrogate}]/u.test(text)) return text;
  throw new RequestError("FORBIDDEN", {
    message: `This request's value for the setting ${name} cannot be passed to the database exactly.`,
  });
}

/**
 * The role and settings that a caller's statements run under. All are set each time, so none is left from
 * another request.
 */
export async function settingsFor(
  { role, settings }: RowSecuritySettings,
  caller: Caller,
): Promise<LocalSettings> {
  const values: Record<string, string> = { [claimsSetting]: stringifyJson(caller.claims) };
  if (role !== undefined) values.role = await roleOf(role, caller);
  for (const [name, source] of Object.entries(settings)) {
    if (typeof source === "function") {
      values[name] = textOf(name, await source(contextOf(caller)));
    } else
      values[name] =
        typeof source === "string" ? source : textOf(name, claimAt(caller.claims, source.$claim));
  }
  return values;
}

function namedRoles(role: RowSecuritySettings["role"]): string[] {
  if (typeof role === "object") return [...new Set([...role.allow, ...(role.default ? [role.default] : [])])];
  return typeof role === "string" ? [role] : [];
}

/** Refuses a set-up in which the policies would silently protect nothing. */
export async function checkRowSecurity(
  { role, unprotected }: RowSecuritySettings,
  { rowSecurity, description }: Database,
  model: Model,
  log: Log,
): Promise<void> {
  if (!rowSecurity) {
    throw new ConfigError({
      path,
      message: `Row-level security is PostgreSQL's, and this is ${description}.`,
      hint: "Use roles and tenant, which work on every database.",
    });
  }
  // `locate` maps a partition to its parent table. Ignore such a partition, because it is not queried
  // directly.
  const served = (names: QualifiedName[]) =>
    names.filter(({ schema, name }) => {
      const { table, catalog } = model.locate(schema, name) ?? {};
      return table && (!catalog?.partitionOf || table.physical || table.catalog.name === name);
    });
  const list = (names: QualifiedName[]) => names.map(({ schema, name }) => `${schema}.${name}`).join(", ");

  const accepted = patternMatcher(unprotected);
  const open = served(await rowSecurity.unprotectedViews()).filter(
    ({ schema, name }) => !accepted(name, `${schema}.${name}`),
  );
  if (open.length > 0) {
    throw new ConfigError({
      path,
      message: `These would show protected rows without asking the caller's policies: ${list(open)}.`,
      hint: `Give a view security_invoker = true, exclude it, or accept that in ${path}.unprotected.`,
    });
  }

  if (role === undefined) {
    const bypassed = served(await rowSecurity.bypassedBy());
    if (bypassed.length === 0) return;
    throw new ConfigError({
      path,
      message: `No role is named, and the connecting user is not bound by the policies of ${list(bypassed)}.`,
      hint: "Name a role, or connect as a user who is no superuser, lacks BYPASSRLS and does not own the tables.",
    });
  }
  for (const name of namedRoles(role)) {
    const bypassed = await rowSecurity.bypassedBy(name).then(served, (error) => {
      const reason = messageOf(error).replace(`${path} cannot be applied: `, "");
      throw new ConfigError({ path: `${path}.role`, message: `Cannot act as "${name}": ${reason}.` });
    });
    if (bypassed.length > 0)
      log({
        type: "notice",
        message: `The role "${name}" is not bound by the policies of ${list(bypassed)}.`,
      });
  }
}
