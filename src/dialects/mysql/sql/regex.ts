import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { mapParameter } from "../../contract.js";
import { regexMarker } from "../driver/errors.js";
import { exactText } from "./casts.js";

/** Matches text in utf8mb4_bin. As on PostgreSQL, a dot matches a line break too. */
export function regexSql(mariadb: boolean, text: SQL, pattern: SQLWrapper, ignoreCase: boolean): SQL {
  const after = (prefix: string) => exactText(mapParameter(pattern, (given) => prefix + (given || "(?:)")));
  if (!mariadb) return sql`regexp_like(${text}, ${after("")}, ${sql.raw(ignoreCase ? "'in'" : "'cn'")})`;
  // These override the server's default_regex_flags.
  const flags = ignoreCase ? "(?si-mx)" : "(?s-imx)";
  // At its limit on backtracking, MariaDB only warns, and reports no match. The second pattern also matches the end
  // of any text, so it can miss only for that reason.
  const giveUp = sql`${sql.raw(regexMarker)} + 4 * (${text} is not null) > 0`;
  return sql`(case when ${text} regexp ${after(flags)} then true when ${text} regexp ${after(`${flags}\\z|`)} then false when ${text} is not null then ${giveUp} end)`;
}
