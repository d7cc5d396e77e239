import { grantOf } from "../../model/access/roles.js";
import type { Doubt } from "../../model/doubt.js";
import type { Model, Table } from "../../model/model.js";
import type { CheckInput, DoubtCheck } from "./check.js";

const general = (message: string, config: string): Doubt => ({
  kind: "access",
  table: null,
  column: null,
  message,
  config,
});

function tokenDoubts({ settings: { auth, roles, database } }: CheckInput): Doubt[] {
  const jwt = auth?.jwt;
  if (!jwt) return [];
  if (jwt.jwksUrl && !jwt.issuer && !jwt.audience) {
    const message =
      "auth.jwt.jwksUrl has no issuer or audience. Some providers sign the tokens of all their customers with one key set, and each of those tokens is accepted.";
    return [general(message, 'auth: { jwt: { issuer: "…", audience: "…" } }')];
  }
  if (!jwt.secret || roles || database.rowSecurity || auth.authenticate) return [];
  const tokens = auth.permissionsClaim
    ? "every token under it that lacks auth.permissionsClaim"
    : "every token under it";
  const message = `auth.jwt.secret has no roles, so ${tokens} may do everything. Some providers publish such a token as their public API key.`;
  return [general(message, 'roles: { …: "all" }')];
}

/** Whether the config has its own rule about which of a table's rows a caller reaches, or keeps all callers out. */
function limitsRows({ roles, tenants }: Model, table: Table): boolean {
  const tenancy = tenants?.tables.get(table);
  if (tenancy?.column || tenancy?.parent) return true;
  if (!roles) return false;
  const rules = [...roles.values()].flatMap((role) => Object.values(grantOf(role, table) ?? {}));
  return rules.length === 0 || rules.some((rule) => rule?.where);
}

function policyDoubts({ model, settings: { auth, database } }: CheckInput): Doubt[] {
  if (!auth || database.rowSecurity) return [];
  return model.tables
    .filter((table) => table.catalog.bypassesRowSecurity && !limitsRows(model, table))
    .map(({ name }) => ({
      ...general(
        `${name} has row-level security, which does not bind the user that Rowgate connects as, so whoever may use it reaches all its rows. Run requests under a database role, or give a role a "where" on it.`,
        'database: { rowSecurity: { role: "…" } }',
      ),
      table: name,
    }));
}

export const accessCheck: DoubtCheck = {
  summary: "callers may be let in further than was meant",
  fromStructure: (input) => [...tokenDoubts(input), ...policyDoubts(input)],
};
