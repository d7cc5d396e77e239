// A trigger can make the database skip a row without an error, and may have written elsewhere instead. Such a
// write fails and is rolled back. The exception is an update of a row that already has the given values.

import { RequestError } from "../../../core/errors.js";
import type { Table } from "../../../model/model.js";
import { isView } from "../../../model/tables/keys.js";

/** The catalog does not list the triggers of the tables behind a view. */
export const maySkipRows = (table: Table) => table.catalog.triggers.any || isView(table);

export function skippedByDatabase(subject: string, index?: number): RequestError {
  return new RequestError("REJECTED", { message: `The database skipped the write to ${subject}.`, index });
}
