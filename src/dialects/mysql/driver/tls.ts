import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import type { SslOptions } from "mysql2";
import { messageOf, StartupError } from "../../../core/errors.js";
import type { ParameterName, UrlParameters } from "./url-parameters.js";

/** From the weakest to the strongest. */
const modes = ["DISABLED", "PREFERRED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY"] as const;
type Mode = (typeof modes)[number];

export interface Tls {
  mode: Mode;
  /** Undefined when TLS is disabled. */
  options?: SslOptions;
}

const modeNames: Record<string, Mode> = {
  ...Object.fromEntries(modes.map((mode) => [mode.toLowerCase(), mode])),
  disable: "DISABLED",
  prefer: "PREFERRED",
  require: "REQUIRED",
  trust: "REQUIRED",
  "no-verify": "REQUIRED",
  "verify-ca": "VERIFY_CA",
  "verify-full": "VERIFY_IDENTITY",
  "verify-identity": "VERIFY_IDENTITY",
};

export function fileAt(parameters: UrlParameters, name: ParameterName): string | undefined {
  const file = parameters.text(name);
  try {
    return file === undefined ? undefined : readFileSync(file, "utf8");
  } catch (error) {
    throw new StartupError(`The database URL's ${name} cannot be read: ${messageOf(error)}.`);
  }
}

/** mysql2's `ssl`, which PlanetScale gives as `{"rejectUnauthorized":true}`. */
function nodeMode(value: string | undefined): Mode | undefined {
  if (value === undefined) return undefined;
  if (/^(false|0)$/i.test(value)) return "DISABLED";
  if (/^(true|1|\{\s*\})$/i.test(value)) return "VERIFY_IDENTITY";
  // A shell may have removed the quotes.
  const verifies = /^\{\s*"?rejectUnauthorized"?\s*:\s*(true|false)\s*\}$/.exec(value)?.[1];
  if (verifies) return verifies === "true" ? "VERIFY_IDENTITY" : "REQUIRED";
  throw new StartupError(
    "The database URL's ssl is not understood. Use ssl-mode=VERIFY_IDENTITY, with ssl-ca=FILE if the provider has its own authority.",
  );
}

/** The flags that JDBC drivers had before `sslMode`. Only MariaDB's driver verifies by default. */
function jdbcMode(parameters: UrlParameters, mariadbUrl: boolean, hasCa: boolean): Mode | undefined {
  const [used, required] = [parameters.flag("useSSL"), parameters.flag("requireSSL")];
  if (used === false) return "DISABLED";
  if (parameters.flag("verifyServerCertificate")) return hasCa ? "VERIFY_CA" : "VERIFY_IDENTITY";
  if (!used && !required) return undefined;
  if (parameters.flag("trustServerCertificate")) return "REQUIRED";
  if (mariadbUrl || hasCa) return "VERIFY_IDENTITY";
  return required ? "REQUIRED" : "PREFERRED";
}

/** The strongest mode that any parameter asks for. */
function requestedMode(parameters: UrlParameters): Mode | undefined {
  const requested = [
    parameters.choice("ssl-mode", modeNames, modes.join(", ")),
    parameters.choice<Mode>("sslaccept", { strict: "VERIFY_IDENTITY", accept_invalid_certs: "REQUIRED" }),
    parameters.choice<Mode>("tls", {
      true: "VERIFY_IDENTITY",
      false: "DISABLED",
      preferred: "PREFERRED",
      "skip-verify": "REQUIRED",
    }),
    nodeMode(parameters.text("ssl")),
  ];
  return modes.findLast((mode) => requested.includes(mode));
}

function defaultMode(parameters: UrlParameters): Mode {
  // With a known public key, only the real server can read the password. Unverified TLS would send it to any.
  const isPrivate = parameters.text("socket") || parameters.text("server-public-key-path");
  return isPrivate ? "DISABLED" : "PREFERRED";
}

/** Reads what the URL says about TLS. */
export function tlsOf(parameters: UrlParameters, host: string, mariadbUrl: boolean): Tls {
  const key = fileAt(parameters, "ssl-key");
  // Prisma's sslcert is the authority. Beside a key it can only be the client's certificate.
  const sslcert = fileAt(parameters, "sslcert");
  const ca = fileAt(parameters, "ssl-ca") ?? (key ? undefined : sslcert);
  const cert = fileAt(parameters, "ssl-cert") ?? (key ? sslcert : undefined);
  // Node would replace an empty list of authorities with its own.
  if (ca === "") throw new StartupError("The database URL's ssl-ca is an empty file.");
  const mode =
    requestedMode(parameters) ??
    jdbcMode(parameters, mariadbUrl, !!ca) ??
    (ca || cert ? "VERIFY_IDENTITY" : defaultMode(parameters));

  // Anyone can get a certificate from a public authority, so without the name that check would prove nothing.
  if (mode === "VERIFY_CA" && !ca)
    throw new StartupError(
      "ssl-mode=VERIFY_CA needs ssl-ca=FILE in the database URL. For a certificate from a public authority, use VERIFY_IDENTITY.",
    );
  // The driver would check the certificate against the name "localhost".
  if (mode === "VERIFY_IDENTITY" && isIP(host))
    throw new StartupError(
      "ssl-mode=VERIFY_IDENTITY needs a host name in the database URL. For an address, use VERIFY_CA with ssl-ca=FILE.",
    );
  if (mode === "DISABLED") return { mode };
  const rejectUnauthorized = mode.startsWith("VERIFY");
  return { mode, options: { ca, cert, key, rejectUnauthorized, verifyIdentity: mode === "VERIFY_IDENTITY" } };
}
