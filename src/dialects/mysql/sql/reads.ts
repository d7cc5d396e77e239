import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { jsonRank, jsonSortBytes, type ReadFragments } from "../../read-fragments.js";
import { typeFor } from "../catalog/column-types.js";
import { cast, exactText } from "./casts.js";
import { isNumber } from "./json.js";
import { ago } from "./times.js";

/** Whether a DECIMAL, with its 65 digits and 30 places, holds the square of any total of such values. */
const squaresExactly = ({ kind, precision = 65, scale = 0 }: ColumnType) =>
  kind === "int" || kind === "bigint" || (kind === "decimal" && precision <= 22 && scale <= 14);

function variance(type: ColumnType, value: SQLWrapper): SQL {
  // Given a DECIMAL, MariaDB would round the result to four more places than the argument has.
  if (!squaresExactly(type)) return sql`if(count(${value}) > 1, var_samp(${value} + 0e0), null)`;
  // VAR_SAMP works in doubles, which cannot tell large neighbouring integers apart.
  const [count, sum] = [sql`count(${value})`, sql`sum(${value})`];
  const squares = sql`sum(${value} * 1.0 * ${value})`;
  return sql`((${count} * ${squares} - ${sum} * ${sum} + 0e0) / nullif(${count} * (${count} - 1e0), 0))`;
}

function sortText(json: SQLWrapper): SQL {
  const bytes = cast(sql`json_unquote(${json})`, "binary");
  // The remaining types are strings, and the times that MySQL keeps in JSON and prints as strings.
  const other = sql`if(${isNumber(json)}, ${jsonRank("number")}, concat(${jsonRank("string")}, ${bytes}))`;
  const text = sql`case json_type(${json}) when 'NULL' then null when 'BOOLEAN' then if(${bytes} = 'true', ${jsonRank("true")}, ${jsonRank("false")}) when 'ARRAY' then ${jsonRank("array")} when 'OBJECT' then ${jsonRank("object")} else ${other} end`;
  return sql`left(${cast(text, "binary")}, ${sql.raw(String(jsonSortBytes))})`;
}

export const readSql: Omit<ReadFragments, "regex"> = {
  ago,
  variance,
  jsonSortKey(json, key) {
    if (key === "text") return { value: sortText(json), type: typeFor("bytes") };
    const digits = exactText(sql`json_unquote(${json})`);
    const type = typeFor(key === "double" ? "double" : "decimal");
    const number = cast(digits, key === "double" ? "double" : "decimal(65, 30)");
    return { value: sql`if(${isNumber(json)}, ${number}, null)`, type };
  },
};
