import { badInput } from "../core/errors.js";
import type { Table } from "../model/model.js";
import type { Argument } from "./argument.js";
import { keyOperand, subjectsByEnum } from "./groups.js";
import type { Operand } from "./read.js";

/** Plans a list's `distinctOn`. Returns undefined when it is left out or empty. */
export function planDistinctOn(table: Table, distinctOn: Argument): Operand[] | undefined {
  const listed = distinctOn.decide((names) => (names as string[] | null | undefined)?.join());
  if (!listed) return undefined;
  return subjectsByEnum(table, listed.split(",")).map((subject) => {
    // Rows are told apart by sorting them, and only PostgreSQL sorts equal documents next to each other.
    if (subject.type.kind === "json")
      throw badInput(distinctOn.path, `${subject.field} holds JSON, which cannot be sorted.`, {
        fields: [subject.field],
        hint: "Name a computed field that extracts the value.",
      });
    return keyOperand(subject);
  });
}
