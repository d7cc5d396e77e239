import { assertDefined, RequestError } from "../../../core/errors.js";
import { configLine } from "../../../model/settings/lookup.js";
import { violatedKey } from "../errors/generated-keys.js";
import { noColumns, type Write, type WriteStep } from "../step.js";

/** Explains a unique violation that a soft delete or a restore causes by changing the marker column. */
export const softDeleteConflicts: WriteStep = {
  appliesTo: (table, action) => !!table.softDelete && (action === "delete" || action === "restore"),
  needsTransaction: false,
  columns: noColumns,
  around: (write, next) => next(write).catch((error) => Promise.reject(explainConflict(error, write))),
};

function explainConflict(error: unknown, { statements, action, table }: Write): unknown {
  if (!(error instanceof RequestError) || error.code !== "UNIQUE_VIOLATION") return error;
  const { softDelete, types } = table;
  const { model } = statements.execution.environment;
  if (action === "restore") {
    const taken = error.details.fields?.join(" and ") || "unique key";
    const message = `This ${types.row} cannot be restored: a live one has taken its ${taken}.`;
    return error.with({ message, hint: "Change or delete the live row first." });
  }

  const { column: marker, deleted } = assertDefined(softDelete);
  const inKey = violatedKey(error, table, model)?.some(({ name }) => name === marker.name);
  if (deleted.kind === "key" || !inKey) return error;
  const taken = error.details.fields?.filter((field) => field !== marker.field).join(" and ") || "unique key";
  const message = `This ${types.row} cannot be deleted: a deleted one has the same ${taken}.`;
  // Suggest storing the key in the marker only if it fits there: the key has one column, and the marker is
  // not a time.
  if (table.key?.length !== 1 || deleted.kind === "clock")
    return error.with({ message, hint: "Purge the deleted row first." });
  const line = configLine(
    table,
    `softDelete: { column: ${JSON.stringify(marker.name)}, deleted: { from: "key" } }`,
  );
  return error.with({
    message,
    hint: `Mark each deleted row with its own key, which "${marker.name}" must be wide enough to hold: ${line}`,
  });
}
