// A trigger can make the database pass over a row without an error, and may have written elsewhere instead. Such a
// write fails, which undoes all of it. The exception is an update of a row that holds the given values already.

import { RequestError } from "../../../core/errors.js";
import type { Table } from "../../../model/model.js";
import { isView } from "../../../model/tables/keys.js";

/** The catalog does not list the triggers of the tables behind a view. */
export const maySkipRows = (table: Table) => table.catalog.triggers.any || isView(table);

export function skippedByDatabase(subject: string, index?: number): RequestError {
  return new RequestError("REJECTED", { message: `The database skipped the write to ${subject}.`, index });
}
