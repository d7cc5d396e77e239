import { isUtf8 } from "node:buffer";
import type { ValueKind } from "../../../catalog/catalog.js";
import { messageOf, RequestError } from "../../../core/errors.js";
import type { Rows } from "../../contract.js";
import { doubleText } from "../values/numbers.js";

// libsql ends the process on text that is not UTF-8, truncates text at a NUL, and is slow for each value that it
// returns. So a result is returned as JSON in one blob.

/** Starts the text form of a blob. No decoded text holds half of a surrogate pair. */
export const blobMarker = "\udfff";

/** A function takes at most 127 arguments. */
const cellsInList = 100;

const cellSql = (name: string) =>
  `case typeof(${name}) when 'text' then ${name} || ''` +
  ` when 'integer' then iif(${name} between -9007199254740991 and 9007199254740991, ${name}, json_object('integer', ${name} || ''))` +
  ` when 'real' then json(printf('%!.17e', ${name}))` +
  ` when 'blob' then json_object('blob', hex(${name})) end`;

const cellNames = (width: number) => Array.from({ length: width }, (_, index) => `c${index}`);

/** The JSON of one row whose columns are called c0, c1 and so on. */
export function rowSql(width: number): string {
  const cells = cellNames(width).map(cellSql);
  if (width <= cellsInList) return `json_array(${cells.join(", ")})`;
  const lists = [];
  while (cells.length > 0) lists.push(`json_array(${cells.splice(0, cellsInList).join(", ")})`);
  return `json_array(${lists.join(", ")})`;
}

const oversizedMarker = "rowgate oversized";

/** Whether a packed SELECT failed because its rows exceeded their limit. */
export const isOversized = (error: unknown) => messageOf(error) === `bad JSON path: '${oversizedMarker}'`;

/**
 * How a packed SELECT bounds its result. A number is a limit in bytes on a running total, which doubles the cost of
 * a row. "short" allows only a few short rows, and needs no total.
 */
export type ResultLimit = number | "short";

const maxShortRows = 2048;
const maxShortRowBytes = 8192;

const unlessOver = (size: string, limit: number, value: string) =>
  `iif(${size} > ${limit}, json_extract('0', '${oversizedMarker}'), ${value})`;

/**
 * Wraps a SELECT so that it returns its rows as one blob, and fails at the row that exceeds the limit. Each LIMIT
 * preserves the order and keeps a value from being computed twice.
 */
export function packedSelect(select: string, width: number, limit: ResultLimit): string {
  const named = `with "rowgate rows"(${cellNames(width).join(", ")}) as (${select}\n)`;
  const rows = (count: number) =>
    `select ${rowSql(width)} as packed from (select * from "rowgate rows" limit ${count}) limit -1`;
  const blob = (size: string, maxBytes: number) =>
    `cast('[' || coalesce(group_concat(${unlessOver(size, maxBytes, "packed")}), '') || ']' as blob)`;
  if (limit === "short") {
    const checked = unlessOver("count(*)", maxShortRows, blob("octet_length(packed)", maxShortRowBytes));
    return `${named} select ${checked} from (${rows(maxShortRows + 1)})`;
  }
  const total = "sum(octet_length(packed) + 1) over (rows unbounded preceding)";
  return `${named} select ${blob("bytes", limit)} from (select packed, ${total} as bytes from (${rows(-1)}))`;
}

/** The name of the one column of a RETURNING that holds a packed row. */
export const packedRowName = "rowgate row";

/** `encoding` is the database's, in lower case. */
export function unpack(blob: Buffer, encoding: string): unknown[] {
  try {
    const plain = encoding === "utf-8" && isUtf8(blob);
    return JSON.parse(plain ? blob.toString() : new TextDecoder(encoding, { fatal: true }).decode(blob));
  } catch (cause) {
    const invalid = (cause as { code?: string }).code === "ERR_ENCODING_INVALID_ENCODED_DATA";
    if (!invalid) throw cause;
    throw new RequestError("INTERNAL", {
      message: `The result holds stored text that is not valid ${encoding.toUpperCase()}.`,
      hint: "Convert the value in the database, or leave its column out.",
    });
  }
}

const seen = { integer: 1, bigInteger: 2, real: 4, text: 8, blob: 16 };

export interface Result extends Rows {
  readonly names: readonly string[];
  /** For each column, a bit for each class of value that it held. */
  readonly classes: readonly number[];
}

/** Turns packed rows, or those that the driver made, into text. */
export function toResult(rows: unknown[][], names: readonly string[], count = rows.length): Result {
  const classes: number[] = [];
  for (let at = 0; at < rows.length; at++) {
    let row = rows[at] as unknown[];
    if (Array.isArray(row[0])) row = rows[at] = row.flat();
    for (let index = 0; index < row.length; index++) {
      const value = row[index];
      if (value === null) continue;
      let found = seen.text;
      if (typeof value === "number") {
        found = Number.isSafeInteger(value) ? seen.integer : seen.real;
        row[index] = doubleText(value);
      } else if (typeof value === "bigint") {
        found = Number.isSafeInteger(Number(value)) ? seen.integer : seen.bigInteger;
        row[index] = String(value);
      } else if (typeof value !== "string") {
        const { integer, blob } = value as { integer?: string; blob?: string };
        found = integer ? seen.bigInteger : seen.blob;
        row[index] = integer ?? blobMarker + (blob ?? (value as Buffer).toString("hex").toUpperCase());
      }
      classes[index] = (classes[index] ?? 0) | found;
    }
  }
  return Object.assign(rows, { count, names, classes }) as unknown as Result;
}

/** SQLite types values, not columns, so a column's kind is the one that shows all its values. */
export function kindOfColumn({ classes }: Result, index: number): ValueKind {
  const found = classes[index] ?? seen.text;
  if (found === seen.blob) return "bytes";
  if (found >= seen.text) return "text";
  if (found & seen.bigInteger) return found & seen.real ? "decimal" : "bigint";
  return found & seen.real ? "double" : "int";
}
