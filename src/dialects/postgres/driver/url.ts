import { StartupError } from "../../../core/errors.js";
import type { ConnectionOptions } from "../../contract.js";
import { outputSettings } from "../dialect.js";
import { type Tls, tlsOf } from "./tls.js";

const partsOf = (url: string) => {
  const [, authority = "", rest = ""] = /^[^/]*\/\/([^/?#]*)(.*)$/s.exec(url) ?? [];
  return { authority, rest, hosts: authority.slice(authority.lastIndexOf("@") + 1).split(",") };
};

/** A stray "/", "?" or "#" in a password would move the rest of it into a host or database name, which messages repeat. */
function isWellFormed(url: string): boolean {
  const { authority, rest, hosts } = partsOf(url);
  const strayAt = /^[^=]*@/.test(rest) || (!authority.includes("@") && /^[^?]*(@|=.*@)/s.test(rest));
  return !strayAt && hosts.every((host) => /^(\[[^\]]*\]|[^:]*)(:\d{0,5})?$/.test(host));
}

/** What a URL says, with the parameters of libpq, Prisma and JDBC translated. */
export interface Target {
  /** The URL with only the parameters that postgres.js reads. */
  url: string;
  tls: Tls;
  /** The parameters that are PostgreSQL settings. */
  settings: Record<string, string>;
  /** Whether to choose the primary from several hosts. */
  primaryOnly: boolean;
  connectTimeoutSeconds: number;
  defaultSchema?: string;
  pooler?: boolean;
  limits: Partial<Pick<ConnectionOptions, "poolSize" | "poolWaitMs" | "statementTimeoutMs">>;
}

const longestTimerMs = 2 ** 31 - 1000;

const names = (list: string) => new Set(list.split(/\s+/));

const driverParameters = names(`host port user password dbname sslnegotiation channel_binding require_auth
  target_session_attrs prepare keep_alive idle_timeout max_lifetime cancel_timeout min max max_pipeline scheduler
  backoff queue_timeout query_timeout debug fetch_types infer publications slot`);

/** These tune another client and change no result. Text is always exchanged as UTF-8. Lower case. */
const ignored =
  names(`client_encoding characterencoding useunicode charset keepalives_interval keepalives_count
  sslcompression sslsni krbsrvname gsslib gssdelegation supa uselibpqcompat max_connection_lifetime
  max_idle_connection_lifetime servertimezone stringtype rewritebatchedinserts autoreconnect allowmultiqueries
  zerodatetimebehavior defaultrowfetchsize binarytransfer preferquerymode assumeminserverversion loggerlevel
  preparedstatementcachequeries preparedstatementcachesizemib`);

const equivalents: Record<string, string> = {
  hostaddr: "Put the address in place of the host name.",
  service: "Put the service's host, port, user and database in the URL.",
  passfile: "Set the PGPASSFILE environment variable instead.",
  requirepeer: "Remove it, and restrict who may write to the socket's directory.",
  load_balance_hosts: "Remove it. To spread reads, list the standbys in database.replicas.",
  loadBalanceHosts: "Remove it. To spread reads, list the standbys in database.replicas.",
  gssencmode: "Encrypt with sslmode=verify-full instead.",
  readOnly: "Use --read-only instead.",
  sslcrldir: "Name one file with sslcrl instead.",
};
const asksForNothing = /^(disable|prefer|false)$/;

const jdbcServerTypes: Record<string, string> = {
  master: "primary",
  secondary: "standby",
  slave: "standby",
  preferSecondary: "prefer-standby",
  preferSlave: "prefer-standby",
};

const refused = (problem: string) => new StartupError(`The database URL ${problem}`);

/** Reads a URL. It throws a `StartupError` for a parameter whose meaning Rowgate cannot keep. */
export function parseUrl(url: string): Target {
  if (!isWellFormed(url))
    throw refused("is not understood. Check its port, and percent-encode any / ? # or @ in the password.");
  const [, base = "", search = ""] = /^([^?]*)\??([^#]*)/s.exec(url) ?? [];
  const query = new Map(new URLSearchParams(search));
  const take = (...keys: string[]) => {
    const value = keys.map((key) => query.get(key)).find(Boolean);
    for (const key of keys) query.delete(key);
    return value;
  };
  const number = (...keys: string[]) => {
    const key = keys.find((each) => query.get(each));
    const value = take(...keys);
    if (value && !/^\d+$/.test(value)) throw refused(`sets ${key} to something other than a whole number.`);
    return value === undefined ? undefined : Number(value);
  };
  const flag = (...keys: string[]) => {
    const key = keys.find((each) => query.get(each));
    const value = take(...keys);
    if (value && !/^(true|false|1|0)$/.test(value)) throw refused(`sets ${key} to neither true nor false.`);
    return value === undefined ? undefined : value === "true" || value === "1";
  };
  // A timeout of 0 is none.
  const milliseconds = (seconds: number | undefined) =>
    seconds === undefined ? undefined : Math.min(seconds * 1000 || longestTimerMs, longestTimerMs);

  const keepAliveSeconds = number("keepalives_idle");
  if (flag("keepalives", "tcpKeepAlive") === false) query.set("keep_alive", "0");
  else if (keepAliveSeconds) query.set("keep_alive", String(keepAliveSeconds));
  if (number("statement_cache_size", "prepareThreshold") === 0) query.set("prepare", "false");
  const kind = take("target_session_attrs", "targetServerType");
  if (kind && kind !== "any") query.set("target_session_attrs", jdbcServerTypes[kind] ?? kind);
  const application = take("application_name", "ApplicationName", "fallback_application_name");
  if (application) query.set("application_name", application);

  const schema = take("schema");
  const path = take("currentSchema") ?? (schema && `"${schema.replaceAll('"', '""')}"`);
  if (path && schema !== "public") query.set("search_path", path);

  const hasSeveralHosts = partsOf(url).hosts.length > 1 || !!query.get("host")?.includes(",");
  const target = {
    tls: tlsOf(take, hasSeveralHosts),
    primaryOnly: hasSeveralHosts && !kind,
    connectTimeoutSeconds: Math.min(number("connect_timeout", "connectTimeout", "loginTimeout") || 10, 3600),
    defaultSchema: path && firstSchema(path),
    pooler: flag("pgbouncer"),
    limits: {
      poolSize: number("connection_limit") || undefined,
      poolWaitMs: milliseconds(number("pool_timeout")),
      statementTimeoutMs: milliseconds(number("socket_timeout", "socketTimeout")),
    },
  };
  const forDriver = [...query].filter(([key]) => driverParameters.has(key));
  const settings = [...query].filter(([key, value]) => !driverParameters.has(key) && isSetting(key, value));
  return {
    ...target,
    url: `${base}?${new URLSearchParams(forDriver)}`,
    settings: Object.fromEntries(settings),
  };
}

function firstSchema(searchPath: string): string | undefined {
  const [, quoted, bare] = /^\s*(?:"((?:[^"]|"")+)"|([^\s,]+))/.exec(searchPath) ?? [];
  return quoted?.replaceAll('""', '"') ?? bare?.toLowerCase();
}

function isSetting(key: string, value: string): boolean {
  if (Object.keys(outputSettings).some((name) => name.toLowerCase() === key.toLowerCase()))
    throw refused(`sets ${key}, which Rowgate must set itself to read values exactly. Remove it.`);
  if (!Object.hasOwn(equivalents, key)) return !ignored.has(key.toLowerCase());
  if (asksForNothing.test(value)) return false;
  throw refused(`sets ${key}, which Rowgate does not support. ${equivalents[key]}`);
}

/** The config's options, with those that the URL sets in their place. */
export function withUrlOptions(options: ConnectionOptions, { limits, pooler }: Target): ConnectionOptions {
  return {
    ...options,
    pooler: pooler && options.pooler !== "prepared" ? true : options.pooler,
    poolSize: limits.poolSize ?? options.poolSize,
    poolWaitMs: limits.poolWaitMs ?? options.poolWaitMs,
    statementTimeoutMs: Math.min(options.statementTimeoutMs, limits.statementTimeoutMs ?? longestTimerMs),
  };
}
