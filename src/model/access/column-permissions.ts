// Which of a caller's roles may read or write each part of a table.

import type { Column, Grant, NamedUpdate, Rule, SqlSnippet, Table } from "../model.js";
import { startColumns } from "../relations/hops.js";
import { isView, keyIsEnforced } from "../tables/keys.js";
import { unrestrictedTable } from "./access.js";

/** Reading a table includes its key, and changing a versioned one its version. */
export function grantShowsField(table: Table, grant: Grant, subject: Column | SqlSnippet): boolean {
  const { read } = grant;
  if (!read) return false;
  if (!read.fields || read.fields.has(subject.field)) return true;
  if (table.key?.some(({ field }) => field === subject.field)) return true;
  return (
    subject.field === table.version?.field && !!(grant.update || grant.delete || grant.restore || grant.purge)
  );
}

/** A relation tells what its columns hold, so it needs them, or to be listed itself. The tenant's is no secret. */
function relationNeedsColumn(table: Table, { read }: Grant, column: Column): boolean {
  return (
    !!read &&
    (!!column.scoped ||
      unrestrictedTable(table).relations.some(
        ({ field, hops: [hop] }) =>
          read.fields?.has(field) && startColumns(hop).some(({ position }) => position === column.position),
      ))
  );
}

/** The grants that let a column or snippet be used, and whether it is there in every row that the caller can read. */
export function readersOf(table: Table, subject: Column | SqlSnippet): { some: Grant[]; everyRow: boolean } {
  const readers = (table.grants ?? []).filter((grant) => grant.read);
  let some = readers.filter((grant) => grantShowsField(table, grant, subject));
  const isColumn = "position" in subject;
  if (isColumn && (some.length === 0 || subject.scoped))
    some = readers.filter((grant) => some.includes(grant) || relationNeedsColumn(table, grant, subject));
  const seesAll = ({ read, readDeleted }: Grant) =>
    !read?.where && (readers.every((other) => !other.readDeleted) || (readDeleted && !readDeleted.where));
  return { some, everyRow: some.length === readers.length || some.some(seesAll) };
}

export function allowsWriting({ fields, presets }: Rule, subject: Column | NamedUpdate): boolean {
  const columns = "set" in subject ? [...subject.set.keys()] : [subject];
  return (!fields || fields.has(subject.field)) && columns.every(({ position }) => !presets.has(position));
}

/** A write that reaches rows without their keys could not keep to cells that are hidden row by row. */
export const supportsMasking = (table: Table) => keyIsEnforced(table) || isView(table);
