import type { ConnectionOptions } from "mysql2";
import { StartupError } from "../../../core/errors.js";
import { fileAt, type Tls, tlsOf } from "./tls.js";
import { UrlParameters } from "./url-parameters.js";

export interface Address {
  options: ConnectionOptions & {
    host: string;
    port: number;
    user: string;
    database: string;
    connectTimeout: number;
  };
  tls: Tls;
  /** The pool's settings that the URL gives, which replace the config's. */
  pool: { poolSize?: number; poolWaitMs?: number };
  /** The host and port, or the socket path, for messages. It holds no password. */
  place: string;
  /** Lines for the log about parameters that are not applied. */
  notices: string[];
}

const loopback = /^(localhost|127(\.\d+){3}|::1)$/;
const defaultConnectTimeoutMs = 10_000;

/** Stands for no time limit, and still fits a timer. */
export const noTimeoutMs = 2 ** 30;

function parts(url: string) {
  try {
    const parsed = new URL(url);
    // A stray "/", "?" or "#" in a password would move the rest of it into a name that messages repeat.
    const hasUser = parsed.username || parsed.searchParams.has("user");
    if (parsed.hash || parsed.pathname.includes("@") || (!hasUser && parsed.search.includes("@")))
      return undefined;
    return {
      host: decodeURIComponent(parsed.hostname.replace(/^\[|\]$/g, "")) || "localhost",
      port: Number(parsed.port || 3306),
      user: decodeURIComponent(parsed.username),
      password: decodeURIComponent(parsed.password),
      database: decodeURIComponent(parsed.pathname.slice(1)),
      query: parsed.searchParams,
    };
  } catch {
    return undefined;
  }
}

/** Reads a mysql:// or mariadb:// URL. Its parameters are the `mysql` client's options, or another driver's. */
export function parseAddress(url: string): Address {
  const parsed = parts(url);
  if (!parsed) {
    throw new StartupError(
      "The database URL is not understood. Check its port, and percent-encode any / ? # % or @ in the password.",
    );
  }
  const { query, ...options } = parsed;
  if (!options.database)
    throw new StartupError(
      "The database URL names no database. Use mysql://user:password@host:3306/database.",
    );
  const parameters = new UrlParameters(query);
  checkDataParameters(parameters, options.database);
  const socketPath = parameters.text("socket");
  const tls = tlsOf(parameters, options.host, /^mariadb:/i.test(url));
  const connectTimeoutMs =
    (parameters.count("connect-timeout") ?? 0) * 1000 || parameters.count("connectTimeout");
  return {
    options: {
      ...options,
      user: options.user || (parameters.text("user") ?? ""),
      password: options.password || parameters.text("password"),
      socketPath,
      connectTimeout: Math.min(connectTimeoutMs || defaultConnectTimeoutMs, noTimeoutMs),
      serverPublicKey: fileAt(parameters, "server-public-key-path"),
      // A man in the middle could send a key of their own, which cannot happen on a loopback address.
      allowPublicKeyRetrieval: parameters.flag("get-server-public-key") || loopback.test(options.host),
      enableCleartextPlugin: allowsCleartext(parameters, tls),
    },
    tls,
    pool: poolSettings(parameters),
    place: socketPath ?? `${options.host}:${options.port}`,
    notices: parameters.notices,
  };
}

/** Refuses a parameter by which another driver would read other tables, or other values, than Rowgate does. */
function checkDataParameters(parameters: UrlParameters, database: string): void {
  // Prisma's template has schema=public, which means nothing to MySQL.
  if (![undefined, "public", database].includes(parameters.text("schema")))
    throw new StartupError(
      "The database URL's schema is not its database. Name the database in the URL's path, or use --schema.",
    );
  if (!/^utf-?8(mb[34])?(_\w+)?(,|$)/i.test(parameters.text("charset") ?? "utf8"))
    throw new StartupError(
      "The database URL asks for a character set other than UTF-8. Remove that parameter: Rowgate connects with utf8mb4, and the server converts each column's text.",
    );
  if (parameters.flag("tinyInt1isBit") === false)
    parameters.notices.push(
      "The database URL's tinyInt1isBit is not applied. Its equivalent in the config is database.tinyintBoolean.",
    );
}

/** Logins by token send it as it is. By default they may do so only to a server that has been verified. */
function allowsCleartext(parameters: UrlParameters, { mode }: Tls): boolean {
  const asked = parameters.flag("enable-cleartext-plugin");
  if (asked && (mode === "DISABLED" || mode === "PREFERRED") && !parameters.text("socket"))
    throw new StartupError(
      "enable-cleartext-plugin needs ssl-mode=REQUIRED or stronger in the database URL.",
    );
  return asked ?? mode.startsWith("VERIFY");
}

function poolSettings(parameters: UrlParameters): Address["pool"] {
  const [poolSize, seconds] = [parameters.count("connection_limit"), parameters.count("pool_timeout")];
  return {
    ...(poolSize && { poolSize }),
    ...(seconds !== undefined && { poolWaitMs: seconds * 1000 || noTimeoutMs }),
  };
}
