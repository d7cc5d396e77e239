import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ConnectionOptions, SecureVersion } from "node:tls";
import { messageOf, StartupError } from "../../../core/errors.js";

/** A value for the `ssl` option of postgres.js. */
export type Transport = false | "prefer" | ConnectionOptions;

export interface Tls {
  /** The ways to connect, in the order in which to try them. */
  transports: Transport[];
  warning?: string;
}

/** Removes parameters from the URL, and returns the first that has a value. */
type Take = (...keys: string[]) => string | undefined;

const modes = ["disable", "allow", "prefer", "require", "no-verify", "verify-ca", "verify-full"];
const synonyms = new Map([
  ["true", "verify-full"],
  ["1", "verify-full"],
  ["false", "disable"],
  ['{"rejectUnauthorized":true}', "verify-full"],
  ['{"rejectUnauthorized":false}', "no-verify"],
]);

function read(path: string | undefined): Buffer | undefined {
  try {
    return path ? readFileSync(path) : undefined;
  } catch (error) {
    throw new StartupError(`A TLS file for the database cannot be read: ${messageOf(error)}.`);
  }
}

const existing = (path: string | undefined) => (path && existsSync(path) ? path : undefined);

/** The mode that the URL or the environment names, in any client's words. */
function modeOf(take: Take, accept: string | undefined): string | undefined {
  const named = take("sslmode", "sslMode", "ssl")?.replace(/\s/g, "");
  const wantsTls = take("useSSL", "requiressl")?.match(/^(true|1)$/) ? "require" : undefined;
  const given = named ?? wantsTls ?? (process.env.PGSSLMODE || process.env.PGSSL || undefined);
  const mode = synonyms.get(given ?? "") ?? given;
  const factory = take("sslfactory");
  if (accept && accept !== "strict" && accept !== "accept_invalid_certs")
    throw new StartupError("The database URL's sslaccept must be strict or accept_invalid_certs.");
  if (named === "disable") return mode;
  if (accept === "strict") return "verify-full";
  return factory?.endsWith(".NonValidatingFactory") && given === "true" ? "no-verify" : mode;
}

/**
 * Decides how to secure connections, as libpq does from the same URL and environment. Where the two differ, this is
 * the stricter, except that Node's trust store stands in for a missing root certificate.
 */
export function tlsOf(take: Take, hasSeveralHosts: boolean): Tls {
  const { env } = process;
  const accept = take("sslaccept");
  let [urlRoot, cert, key] = [take("sslrootcert"), take("sslcert"), take("sslkey")];
  // To Prisma, sslcert is the server's certificate.
  if (accept && !key && !urlRoot) [urlRoot, cert] = [cert, undefined];
  const namesFiles = !!(urlRoot || cert || key);
  const root = urlRoot ?? (env.PGSSLROOTCERT || undefined);
  const options = {
    cert: read(cert ?? existing(env.PGSSLCERT)),
    key: read(key ?? existing(env.PGSSLKEY)),
    pfx: read(take("sslidentity")),
    passphrase: take("sslpassword"),
    crl: read(take("sslcrl") ?? existing(env.PGSSLCRL)),
    minVersion: take("ssl_min_protocol_version") as SecureVersion | undefined,
    maxVersion: take("ssl_max_protocol_version") as SecureVersion | undefined,
  };
  const common = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const trustStore = { ...common, rejectUnauthorized: true };
  const signedBy = (path: string, checksHost: boolean): Transport => ({
    ...trustStore,
    ca: read(path),
    ...(!checksHost && { checkServerIdentity: () => undefined }),
  });

  const mode = modeOf(take, accept) ?? "prefer";
  if (!modes.includes(mode)) {
    const problem = `The database's sslmode is not one of ${modes.join(", ")}`;
    if (root || namesFiles) throw new StartupError(`${problem}.`);
    return { transports: [trustStore], warning: `${problem}, so it is taken as verify-full.` };
  }
  if (urlRoot === "system") return { transports: [trustStore] };
  if (mode === "disable") return { transports: [false] };
  if (root === "system") return { transports: [trustStore] };
  if (mode.startsWith("verify")) {
    const checksHost = mode === "verify-full";
    if (root) return { transports: [signedBy(root, checksHost)] };
    const usual = existing(join(homedir(), ".postgresql", "root.crt"));
    return { transports: usual ? [signedBy(usual, checksHost), trustStore] : [trustStore] };
  }

  const authority = urlRoot ?? (mode === "no-verify" ? undefined : existing(root));
  const encrypted = authority ? signedBy(authority, false) : { ...common, rejectUnauthorized: false };
  if (namesFiles || mode === "require" || mode === "no-verify") return { transports: [encrypted] };
  // The driver's own "prefer" decides for each host, but takes no options.
  const decidesPerHost = hasSeveralHosts && !authority && Object.keys(common).length === 0;
  return { transports: [decidesPerHost ? "prefer" : encrypted, false] };
}
