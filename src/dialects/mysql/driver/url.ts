import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import type { ConnectionOptions } from "mysql2";
import { messageOf, StartupError } from "../../../core/errors.js";

export interface Address {
  options: ConnectionOptions & { database: string };
  /** The host and port, or the socket path, for messages. It holds no password. */
  place: string;
}

const parameterNames = [
  "socket",
  "ssl-mode",
  "ssl-ca",
  "ssl-cert",
  "ssl-key",
  "server-public-key-path",
  "get-server-public-key",
];
const loopback = /^(localhost|127(\.\d+){3}|::1)$/;
const sslModes = ["DISABLED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY"];

function parts(url: string) {
  try {
    const parsed = new URL(url);
    // A stray "/", "?" or "#" in a password would move the rest of it into a name that messages repeat.
    if (parsed.hash || parsed.pathname.includes("@") || (!parsed.username && parsed.search.includes("@")))
      return undefined;
    return {
      host: decodeURIComponent(parsed.hostname.replace(/^\[|\]$/g, "")) || "localhost",
      port: Number(parsed.port || 3306),
      user: decodeURIComponent(parsed.username),
      password: decodeURIComponent(parsed.password),
      database: decodeURIComponent(parsed.pathname.slice(1)),
      parameters: parsed.searchParams,
    };
  } catch {
    return undefined;
  }
}

/** Reads a mysql:// or mariadb:// URL. Its parameters are named as the `mysql` client's options are. */
export function parseAddress(url: string): Address {
  const parsed = parts(url);
  if (!parsed) {
    throw new StartupError(
      "The database URL is not understood. Check its port, and percent-encode any / ? # % or @ in the password.",
    );
  }
  const { parameters, ...options } = parsed;
  if (!options.database)
    throw new StartupError(
      "The database URL names no database. Use mysql://user:password@host:3306/database.",
    );
  // The driver's own parameters could change how values are read, and a misspelt one could leave TLS off.
  const unknown = [...parameters.keys()].find((name) => !parameterNames.includes(name));
  if (unknown !== undefined) {
    throw new StartupError(
      `The database URL has the parameter ${JSON.stringify(unknown)}. Only these are known: ${parameterNames.join(", ")}.`,
    );
  }
  const socketPath = parameters.get("socket") ?? undefined;
  return {
    options: {
      ...options,
      socketPath,
      ssl: tls(parameters, options.host),
      serverPublicKey: fileAt(parameters, "server-public-key-path"),
      // A man in the middle could send a key of their own, which cannot happen on a loopback address.
      allowPublicKeyRetrieval:
        /^(|1|true)$/.test(parameters.get("get-server-public-key") ?? "false") || loopback.test(options.host),
    },
    place: socketPath ?? `${options.host}:${options.port}`,
  };
}

function fileAt(parameters: URLSearchParams, name: string): string | undefined {
  const file = parameters.get(name);
  try {
    return file === null ? undefined : readFileSync(file, "utf8");
  } catch (error) {
    throw new StartupError(`The database URL's ${name} cannot be read: ${messageOf(error)}.`);
  }
}

function tls(parameters: URLSearchParams, host: string): ConnectionOptions["ssl"] {
  const [ca, cert, key] = ["ssl-ca", "ssl-cert", "ssl-key"].map((name) => fileAt(parameters, name));
  const mode = parameters.get("ssl-mode")?.toUpperCase() ?? (ca || cert ? "VERIFY_IDENTITY" : "DISABLED");
  if (!sslModes.includes(mode))
    throw new StartupError(`The database URL's ssl-mode must be one of ${sslModes.join(", ")}.`);
  // The driver would check the certificate against the name "localhost".
  if (mode === "VERIFY_IDENTITY" && isIP(host))
    throw new StartupError(
      "ssl-mode=VERIFY_IDENTITY needs a host name in the database URL. For an address, use VERIFY_CA.",
    );
  if (mode === "DISABLED") return undefined;
  return {
    ca,
    cert,
    key,
    rejectUnauthorized: mode !== "REQUIRED",
    verifyIdentity: mode === "VERIFY_IDENTITY",
  };
}
