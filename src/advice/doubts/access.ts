import type { Doubt } from "../../model/doubt.js";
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
  if (!jwt || auth.authenticate) return [];
  if (jwt.jwksUrl && !jwt.issuer && !jwt.audience) {
    const message =
      "auth.jwt.jwksUrl has no issuer or audience. Some providers sign the tokens of all their customers with one key set, and each of those tokens is accepted.";
    return [general(message, 'auth: { jwt: { issuer: "…", audience: "…" } }')];
  }
  if (!jwt.secret || roles || database.rowSecurity || auth.permissionsClaim) return [];
  const message =
    "auth.jwt.secret has no roles, so every token under it may do everything. Some providers publish such a token as their public API key.";
  return [general(message, 'roles: { …: "all" }')];
}

function policyDoubts({ model, settings: { auth, roles, database } }: CheckInput): Doubt[] {
  if (!auth || roles || database.rowSecurity) return [];
  return model.tables
    .filter(({ catalog }) => catalog.bypassesRowSecurity)
    .map(({ name }) => ({
      ...general(
        `${name} has row-level security, which does not bind the user that Rowgate connects as, so every caller reaches all its rows. Run requests under a database role, or limit them with "roles".`,
        'database: { rowSecurity: { role: "…" } }',
      ),
      table: name,
    }));
}

export const accessCheck: DoubtCheck = {
  summary: "callers may be let in further than was meant",
  fromStructure: (input) => [...tokenDoubts(input), ...policyDoubts(input)],
};
