import { StartupError } from "../core/errors.js";
import type { Log } from "../core/log.js";
import type { ConnectionOptions, Database } from "./contract.js";

/** Connects to the database that a URL names. Each driver loads only when its URL is used. */
export async function openDatabase(given: string, options: ConnectionOptions, log: Log): Promise<Database> {
  // Apart from the names of its parameters, which each driver knows, a JDBC URL differs only by this prefix.
  const url = given.replace(/^jdbc:(?=postgresql:|mysql:|mariadb:|sqlite:)/i, "");
  const scheme = /^([a-z][a-z0-9+]*):/i.exec(url)?.[1]?.toLowerCase();
  if (/^postgres(ql)?:\/\//i.test(url)) {
    const { openPostgres } = await import("./postgres/driver/database.js");
    return openPostgres(url, options);
  }
  if (scheme === "pglite") {
    const { openPglite } = await import("./postgres/pglite/data-directory.js");
    return openPglite(url.slice("pglite:".length).replace(/^\/\//, ""), log, options.readOnly);
  }
  if (/^(mysql|mariadb):\/\//i.test(url)) {
    const { openMysql } = await import("./mysql/driver/database.js");
    return openMysql(url, options);
  }
  if (scheme === "sqlite") {
    const { openSqlite } = await import("./sqlite/driver/database.js");
    return openSqlite(url, options);
  }
  // Without "://", what looks like a scheme may be a user name, so it is not repeated.
  const problem =
    scheme && /^[^:]+:\/\//.test(url)
      ? `starts with "${scheme}:", which is not supported`
      : "is not understood";
  throw new StartupError(
    `The database URL ${problem}. Use postgres://user:password@host:5432/database, mysql://…, mariadb://…, sqlite:FILE or pglite:DIR.`,
  );
}
