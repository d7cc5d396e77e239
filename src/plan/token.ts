import type { ColumnType } from "../catalog/catalog.js";
import type { Value } from "../catalog/value.js";
import { jsonShape, parseJson } from "../core/json.js";
import { dateExists } from "../model/times.js";
import { ValueProblem } from "../model/value-problem.js";
import { toOperand } from "../model/values.js";
import { isNullable, valuedOf } from "./operand.js";
import type { Operand } from "./read.js";

// Cursors and node ids are one format: base64url of a JSON list that holds a label, then values in
// their wire form before any mapping. A node id's label is its table's name in the database, which a
// rename in the config leaves alone. Clients store them, so the format must never change.

export function sealToken(json: string): string {
  return Buffer.from(json).toString("base64url");
}

/** Parsing can take thirty times the length in memory. */
const mostValues = 100_000;

export function openToken(token: unknown, noun: string): { label: string; items: unknown[] } {
  try {
    const bytes = Buffer.from(String(token), "base64url");
    if (bytes.length > mostValues && jsonShape(bytes, mostValues).values > mostValues) throw new RangeError();
    const json = bytes.toString();
    const [label, ...items] = sealToken(json) === token ? (parseJson(json) as unknown[]) : [];
    if (typeof label === "string" && json.startsWith("[")) return { label, items };
  } catch {
    // Falls through to the one message for everything that is not ours.
  }
  throw new ValueProblem(`this is not a valid ${noun}`);
}

/** A date that is kept as text may be 30 February. No argument takes that, but a walk has to get past its row. */
const isStoredImpossibleDate = (type: ColumnType, item: unknown): item is string =>
  !!type.keptAsSpelt &&
  typeof item === "string" &&
  /^\d{4}-\d\d-\d\d/.test(item) &&
  !dateExists(item) &&
  !type.problemWith?.(item, false);

export function tokenValues(items: readonly unknown[], operands: readonly Operand[], noun: string): Value[] {
  const invalid = () => new ValueProblem(`this is not a valid ${noun}`);
  if (items.length !== operands.length) throw invalid();
  return operands.map((operand, index) => {
    const { type } = valuedOf(operand);
    const item = items[index];
    if (item === null && !isNullable(operand)) {
      if (type.kind === "json") return "null";
      throw invalid();
    }
    if (isStoredImpossibleDate(type, item)) return item;
    try {
      return toOperand({ type }, item);
    } catch (error) {
      throw error instanceof ValueProblem ? invalid() : error;
    }
  });
}
