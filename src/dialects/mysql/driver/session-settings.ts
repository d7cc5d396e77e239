import type { MysqlConnection } from "./connection.js";

/** Time zone offsets change only on a quarter-hour. */
const quarterHourMs = 15 * 60_000;
const maxTimeoutSeconds = 31_536_000;

/**
 * With these modes, whatever the server's defaults: a value that does not fit is an error, a backslash escapes,
 * an explicit 0 does not trigger auto-increment, and a stored zero date can be compared.
 */
const modes = "STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION";

/** MySQL and MariaDB both have this collation, and it distinguishes emoji. */
export const sessionCollation = "utf8mb4_unicode_520_ci";

/** Gives a new connection the settings that the SQL and the codecs rely on. */
export async function configure(
  connection: MysqlConnection,
  mariadb: boolean,
  timeoutMs: number,
  readOnly = false,
): Promise<void> {
  const seconds = Math.min(timeoutMs / 1000, maxTimeoutSeconds);
  const settings = [
    `names utf8mb4 collate ${sessionCollation}`,
    `sql_mode = '${modes}${mariadb ? ",SIMULTANEOUS_ASSIGNMENT" : ""}'`,
    "lc_messages = 'en_US'",
    "autocommit = 1",
    "completion_type = 0",
    "foreign_key_checks = 1",
    "unique_checks = 1",
    "sql_safe_updates = 0",
    "sql_auto_is_null = 0",
    "sql_select_limit = 18446744073709551615",
    // ORDER BY looks at only so many bytes of a value, while a cursor's comparison looks at them all.
    "max_sort_length = cast(greatest(@@max_sort_length, 16384) as unsigned)",
    "sort_buffer_size = cast(greatest(@@sort_buffer_size, 2097152) as unsigned)",
    `innodb_lock_wait_timeout = ${Math.ceil(seconds)}`,
    `lock_wait_timeout = ${Math.ceil(seconds)}`,
    mariadb ? `max_statement_time = ${seconds}` : `max_execution_time = ${Math.min(timeoutMs, 2 ** 32 - 1)}`,
  ];
  // Otherwise MariaDB converts a long IN list into a subquery.
  if (mariadb) settings.push("in_predicate_conversion_threshold = 0");
  await connection.run(`set ${settings.join(", ")}`);
  // Under REPEATABLE READ a write would act on rows that its own transaction's reads cannot see.
  await connection.run(
    `set session transaction isolation level read committed${readOnly ? ", read only" : ""}`,
  );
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
  if (connection.zoneExpiresAt === 0 || zone !== connection.zone)
    await connection.run("set time_zone = ?", [zone]);
  connection.zone = zone;
  connection.zoneExpiresAt = zoneExpiresAt;
}
