import { DatabaseError } from "../../contract.js";
import type { MysqlConnection, Server } from "./connection.js";

/** Time zone offsets change only on a quarter-hour. */
const quarterHourMs = 15 * 60_000;
const maxTimeoutSeconds = 31_536_000;
export const mostRecursions = 2 ** 32 - 1;

/**
 * With these modes, whatever the server's defaults: a value that does not fit is an error, a backslash escapes,
 * an explicit 0 does not trigger auto-increment, and a stored zero date can be compared.
 */
const modes = "STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION";

/** MySQL and MariaDB both have this collation, and it distinguishes emoji. */
export const sessionCollation = "utf8mb4_unicode_520_ci";

const identitySql = "concat_ws(' ', @@hostname, @@port, @@server_id)";

interface Setting {
  variable: string;
  /** What follows SET. */
  assignment: string;
  isKept(value: string): boolean;
  /** Without it, values would be changed or writes lost. */
  essential?: boolean;
}

/** A proxy has accepted an essential setting without passing it on. */
export class SettingsNotKept extends DatabaseError {
  constructor(names: string) {
    super(
      "UNAVAILABLE",
      `The session does not keep its ${names}, so values could be changed. Connect to the server itself, or through a proxy that keeps session settings.`,
    );
  }
}

const normalized = (value: string) =>
  value
    .replace(/^ON$/, "1")
    .replace(/^(OFF|NO_CHAIN)$/, "0")
    .split(",")
    .sort()
    .join();

function exactly(variable: string, value: string | number | bigint): Setting {
  return {
    variable,
    assignment: `${variable} = ${typeof value === "string" ? `'${value}'` : value}`,
    isKept: (found) =>
      typeof value === "string"
        ? normalized(found) === normalized(value)
        : Number(normalized(found)) === Number(value),
  };
}

const atLeast = (variable: string, value: number): Setting => ({
  variable,
  assignment: `${variable} = cast(greatest(@@${variable}, ${value}) as unsigned)`,
  isKept: (found) => Number(found) >= value,
});

const essential = (setting: Setting): Setting => ({ ...setting, essential: true });

function settingsFor({ mariadb, version }: Server, timeoutMs: number, readOnly: boolean): Setting[] {
  const seconds = Math.min(timeoutMs / 1000, maxTimeoutSeconds);
  const names = `names utf8mb4 collate ${sessionCollation}`;
  const transaction = mariadb && Number.parseInt(version, 10) < 12 ? "tx" : "transaction";
  return [
    { ...exactly("collation_connection", sessionCollation), assignment: names },
    ...["client", "connection", "results"].map((part) =>
      essential({ ...exactly(`character_set_${part}`, "utf8mb4"), assignment: names }),
    ),
    essential(exactly("sql_mode", `${modes}${mariadb ? ",SIMULTANEOUS_ASSIGNMENT" : ""}`)),
    essential(exactly("autocommit", 1)),
    exactly("lc_messages", "en_US"),
    exactly("completion_type", 0),
    exactly("foreign_key_checks", 1),
    exactly("unique_checks", 1),
    exactly("sql_safe_updates", 0),
    exactly("sql_auto_is_null", 0),
    exactly("sql_select_limit", 2n ** 64n - 1n),
    // ORDER BY looks at only so many bytes of a value, while a cursor's comparison looks at them all.
    atLeast("max_sort_length", 16_384),
    atLeast("sort_buffer_size", 2_097_152),
    exactly("innodb_lock_wait_timeout", Math.ceil(seconds)),
    exactly("lock_wait_timeout", Math.ceil(seconds)),
    mariadb
      ? exactly("max_statement_time", seconds)
      : exactly("max_execution_time", Math.min(timeoutMs, 2 ** 32 - 1)),
    // A tree may be deeper than the default of 1,000 levels. The statement timeout still ends a recursion.
    exactly(mariadb ? "max_recursive_iterations" : "cte_max_recursion_depth", mostRecursions),
    // Otherwise MariaDB converts a long IN list into a subquery.
    ...(mariadb ? [exactly("in_predicate_conversion_threshold", 0)] : []),
    // Under REPEATABLE READ a write would act on rows that its own transaction's reads cannot see.
    exactly(`${transaction}_isolation`, "READ-COMMITTED"),
    ...(readOnly ? [essential(exactly(`${transaction}_read_only`, 1))] : []),
  ];
}

const assignmentsOf = (settings: Setting[]) => [...new Set(settings.map(({ assignment }) => assignment))];
const variablesOf = (settings: Setting[]) => settings.map(({ variable }) => variable).join(", ");

/** Reads the settings back, and returns those that the session does not have. */
async function notKept(connection: MysqlConnection, settings: Setting[]): Promise<Setting[]> {
  const [row] = await connection.run(`select ${settings.map(({ variable }) => `@@${variable}`).join(", ")}`);
  return settings.filter(({ isKept }, at) => !isKept(row?.[at] ?? ""));
}

/** Gives a new connection the settings that the SQL and the codecs rely on, and checks that it has them. */
export async function configure(
  connection: MysqlConnection,
  server: Server,
  readOnly = false,
): Promise<void> {
  const settings = settingsFor(server, connection.limits.statementTimeoutMs, readOnly);
  await connection.run(`set ${assignmentsOf(settings).join(", ")}`);
  const [facts] = await connection.run(
    `select ${identitySql}, @@read_only, @@innodb_read_only, @@max_allowed_packet`,
  );
  await followServerZone(connection);
  let missing = await notKept(connection, [...settings, essential(exactly("time_zone", connection.zone))]);
  if (missing.length > 0) {
    // A proxy that tracks session settings may understand only one in a statement.
    for (const assignment of assignmentsOf(missing)) await connection.run(`set ${assignment}`);
    missing = await notKept(connection, missing);
  }
  const needed = missing.filter((setting) => setting.essential);
  if (needed.length > 0) throw new SettingsNotKept(variablesOf(needed));
  if (missing.length > 0) server.report(`the session does not keep its ${variablesOf(missing)}`);
  const [identity, ...rest] = facts ?? [];
  connection.session = {
    identity: identity ?? "",
    writable: rest.slice(0, 2).every((flag) => normalized(flag ?? "") === "0"),
    maxPacketBytes: Number(rest[2]),
  };
  server.wasWritable ||= connection.session.writable;
}

/** Names the server that a connection has reached. */
export async function identityOf(connection: MysqlConnection): Promise<string> {
  const [row] = await connection.run(`select ${identitySql}`);
  return row?.[0] ?? "";
}

/**
 * Sets the session's zone to the offset that the server's zone has now. Defaults and triggers then see the
 * same clock as under any other client, and no TIMESTAMP falls in an hour that occurs twice.
 */
export async function followServerZone(connection: MysqlConnection): Promise<void> {
  const zoneExpiresAt = (Math.floor(Date.now() / quarterHourMs) + 1) * quarterHourMs;
  const [row] = await connection.run(
    "select timestampdiff(minute, utc_timestamp(), convert_tz(utc_timestamp(), '+00:00', @@global.time_zone))",
  );
  const offset = Number(row?.[0]);
  const [hours, minutes] = [Math.abs(offset) / 60, Math.abs(offset) % 60].map((part) =>
    String(Math.floor(part)).padStart(2, "0"),
  );
  const zone = `${offset < 0 ? "-" : "+"}${hours}:${minutes}`;
  if (!connection.session || zone !== connection.zone) await connection.run("set time_zone = ?", [zone]);
  connection.zone = zone;
  connection.zoneExpiresAt = zoneExpiresAt;
}
