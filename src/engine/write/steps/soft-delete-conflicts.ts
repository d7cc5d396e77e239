import { RequestError } from "../../../core/errors.js";
import type { Model, Table } from "../../../model/model.js";
import { configLine } from "../../../model/settings/lookup.js";
import type { Action } from "../../../plan/write.js";
import { violatedKey } from "../errors/generated-keys.js";

/** Retells a duplicate that a soft delete or a restore caused by changing the marker. Other errors pass unchanged. */
export function explainMarkerConflict(error: unknown, action: Action, table: Table, model: Model): unknown {
  const { softDelete, types } = table;
  if (!softDelete || !(error instanceof RequestError) || error.code !== "UNIQUE_VIOLATION") return error;
  if (action === "restore") {
    const taken = error.details.fields?.join(" and ") || "unique key";
    const message = `This ${types.row} cannot be restored: a live one has taken its ${taken}.`;
    return error.with({ message, hint: "Change or delete the live row first." });
  }

  const { column: marker, deleted } = softDelete;
  const inKey = violatedKey(error, table, model)?.some(({ name }) => name === marker.name);
  if (action !== "delete" || deleted.kind === "key" || !inKey) return error;
  const taken = error.details.fields?.filter((field) => field !== marker.field).join(" and ") || "unique key";
  const message = `This ${types.row} cannot be deleted: a deleted one has the same ${taken}.`;
  // Only a key of one column can be stored, and no time column can hold it.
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
