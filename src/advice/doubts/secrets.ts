import { isInForeignKey, isInPrimaryKey } from "../../catalog/catalog.js";
import { followsConvention } from "../../config/schema.js";
import type { Doubt } from "../../model/doubt.js";
import type { Column, Table } from "../../model/model.js";
import { configLine } from "../../model/settings/lookup.js";
import { patternOrigin } from "../../model/settings/table-patterns.js";
import { looksSecret, snakeName } from "../../model/tables/columns.js";
import { isUntyped } from "../row-sampler.js";
import { type CheckInput, columnDoubt, type DoubtCheck, withoutNulls } from "./check.js";

/** Names that the secrets convention leaves readable, but that may well be sensitive. */
export const sensitiveName =
  /(?:^|_)(?:passphrase|passcode|pass_hash|otp|totp|ssn|cvv|cvc|credit_card|card_number|credentials?|apikey|recovery_codes?|backup_codes?|(?:access|encryption|signing|session)_key|pin_(?:code|hash)|password|secrets?)(?!_id$)(?:_|$)/;

const otherSecretNames = [
  // Words that are run together, as in "userpassword" and "appsecret".
  /passw(?:or)?d|secret(?!ar|ion)|privatekey|accesskey/,
  /^(?:(?:user|login|admin|account|member|db|smtp|mail|ftp|hashed|encrypted|crypted|enc|old|new|temp)_?)?(?:pass|pw|pwd|psw|pswd)(?:_?(?:hash|crypted|encrypted|enc|md5|sha\d*|digest))?$/,
  /(?:token|key|auth|reset|remember|activation|session|verification)_?(?:hash|digest)$/,
  /^(?:hashed|crypted|encrypted)_/,
  /(?:activation|auth|reset)_key$/,
];
/** These endings describe a secret, and do not hold it. */
const describing =
  /_(?:id|type|name|url|uri|policy|format|algorithm|method|status|question|prefix|at|date|time)$/;
const tableOfSecrets = /(?:^|_)(?:password|passwd|credential|secret|token|api_?key)s?$/;
const valueOfSecret = /^(?:hash|hashed|digest|value|key)$/;

/** The prefixes of bcrypt, Argon2, phpass, Drupal, crypt(3), scrypt, Django, Werkzeug, Spring and LDAP hashes. */
const passwordHash =
  /^(?:\{\w+\})?(?:\$(?:wp\$)?2[abxy]?\$\d\d\$|\$argon2(?:i|d|id)\$|\$[PHS]\$[./\w]{9}|\$[1567y]\$[./\w=]+\$|\$(?:scrypt|pbkdf2[\w-]*)\$|(?:pbkdf2_sha\d+|argon2|bcrypt\w*|scrypt)\$|:?(?:pbkdf2|scrypt):\w+:)|^\{(?:SSHA\d*|pbkdf2|scrypt)\}/;
const shortestHash = 34;

/** The columns that clients can read, and that the config has said nothing about. */
function undecided(table: Table, { settings }: CheckInput): Column[] {
  if (!table.can.read || !followsConvention(settings, "secrets")) return [];
  return table.columns.filter(
    ({ type, readable, name, settings: own }) =>
      (["text", "bytes", "json"].includes(type.kind) || isUntyped(type)) &&
      readable &&
      // A column pattern does not name the column, so it decides nothing about it.
      (!own.access || patternOrigin(table, "columns", name, "access")?.columnPattern) &&
      !isInForeignKey(table.catalog, { name }),
  );
}

function hasSecretName(table: Table, column: Column): boolean {
  const name = snakeName(column);
  if (valueOfSecret.test(name)) return tableOfSecrets.test(snakeName(table.catalog));
  // The convention hides only text and bytes.
  const asText = { ...column.catalog, type: { ...column.type, kind: "text" as const } };
  if (isUntyped(column.type) && looksSecret(table.catalog, asText)) return true;
  return !describing.test(name) && [sensitiveName, ...otherSecretNames].some((pattern) => pattern.test(name));
}

/**
 * Whether the column is part of the key. Clients must be able to read a key, so only excluding the table
 * hides it.
 */
export const isInKey = (table: Table, column: Column) =>
  !!table.key?.includes(column) && (!!table.settings.key || isInPrimaryKey(table.catalog, column));

function doubt(table: Table, column: Column, evidence: string): Doubt {
  const config = isInKey(table, column)
    ? `exclude: [${JSON.stringify(table.name)}]`
    : configLine(table, 'access: "writeOnly"', column);
  return columnDoubt(
    "secret",
    table,
    column,
    `${evidence}, and clients can read it. If it is no secret, set its access to "readWrite".`,
    config,
  );
}

export const secretCheck: DoubtCheck = {
  summary: "these look secret, and clients can read them",
  fromStructure: (evidence) =>
    evidence.model.tables.flatMap((table) =>
      undecided(table, evidence)
        .filter((column) => hasSecretName(table, column))
        .map((column) => doubt(table, column, "is named like a secret")),
    ),
  fromValues: {
    columns: (table, evidence) =>
      undecided(table, evidence).filter(
        ({ type }) =>
          type.kind !== "json" &&
          type.dimensions === 0 &&
          (type.maxCharacters ?? type.maxBytes ?? shortestHash) >= shortestHash,
      ),
    findDoubt: (table, column, values) =>
      withoutNulls(values).some((value) => passwordHash.test(value))
        ? doubt(table, column, "holds password hashes")
        : undefined,
  },
};
