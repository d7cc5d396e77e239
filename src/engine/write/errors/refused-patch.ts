import { RequestError } from "../../../core/errors.js";
import { DatabaseError, patchNumberIn } from "../../../dialects/contract.js";
import type { Table } from "../../../model/model.js";
import { wrongType } from "../../../plan/patch/json-edits.js";
import type { Change } from "../../../plan/write.js";
import { refusalOf } from "../../../sql/write/patch.js";

const maxSuspects = 5;

/**
 * Names the argument when a statement has refused a patch because of a stored value. The database does not say
 * which change it was, so the error lists each that may be at fault. Other errors are returned unchanged.
 */
export function explainRefusedPatch(error: unknown, table: Table, changes: readonly Change[]): unknown {
  const cause = error instanceof RequestError && error.cause;
  const number = cause instanceof DatabaseError ? patchNumberIn(cause.message) : undefined;
  if (number === undefined) return error;
  const { position, reason, at } = refusalOf(number);
  const suspects = new Map<string, string>();
  for (const { patches } of changes) {
    const patch = patches?.[position];
    const expectation = patch?.kind === "json" && reason !== "unusable" ? patch[reason][at] : undefined;
    if (expectation)
      suspects.set(
        expectation.argument,
        wrongType(expectation.path, reason === "arrays" ? "array" : "object"),
      );
    else if (patch && reason === "unusable")
      suspects.set(
        patch.argument,
        "the stored value or the result is invalid, is nested too deeply, or has a key twice",
      );
  }
  const field = table.columns[position]?.field;
  if (suspects.size === 0 || !field) return error;
  const listed = [...suspects]
    .slice(0, maxSuspects)
    .map(([argument, problem]) => `"${argument}": ${problem}`);
  return new RequestError("BAD_USER_INPUT", {
    message: `Argument ${listed.join(", or ")}${suspects.size > maxSuspects ? ", or another like it" : ""}.`,
    argument: suspects.size === 1 ? [...suspects.keys()][0] : undefined,
    fields: [field],
    hint:
      reason === "objects"
        ? "A path holds object keys, and cannot lead into an array or a scalar."
        : undefined,
    cause,
  });
}
