// Which of a caller's roles may read or write each part of a table.
import { startColumns } from "../hops.js";
import { isView, keyIsEnforced } from "../keys.js";
import type { Column, NamedUpdate, Snippet, Table } from "../model.js";
import { type Grant, type Rule, wholeOf } from "./access.js";

/** Reading a table includes its key, and changing a versioned one its version. */
export function shows(table: Table, grant: Grant, subject: Column | Snippet): boolean {
  const { read } = grant;
  if (!read) return false;
  if (!read.fields || read.fields.has(subject.field)) return true;
  if (table.key?.some(({ field }) => field === subject.field)) return true;
  return (
    subject.field === table.version?.field && !!(grant.update || grant.delete || grant.restore || grant.purge)
  );
}

/** A relation tells what its columns hold, so it needs them, or to be listed itself. The tenant's is no secret. */
function follows(table: Table, { read }: Grant, column: Column): boolean {
  return (
    !!read &&
    (!!column.scoped ||
      wholeOf(table).relations.some(
        ({ field, hops: [hop] }) =>
          read.fields?.has(field) && startColumns(hop).some(({ position }) => position === column.position),
      ))
  );
}

/** The grants that let a column or snippet be used, and whether it is there in every row that the caller can read. */
export function readersOf(table: Table, subject: Column | Snippet): { some: Grant[]; everyRow: boolean } {
  const readers = (table.grants ?? []).filter((grant) => grant.read);
  let some = readers.filter((grant) => shows(table, grant, subject));
  const isColumn = "position" in subject;
  if (isColumn && (some.length === 0 || subject.scoped))
    some = readers.filter((grant) => some.includes(grant) || follows(table, grant, subject));
  const seesAll = ({ read, readDeleted }: Grant) =>
    !read?.where && (readers.every((other) => !other.readDeleted) || (readDeleted && !readDeleted.where));
  return { some, everyRow: some.length === readers.length || some.some(seesAll) };
}

export function allowsWriting({ fields, presets }: Rule, subject: Column | NamedUpdate): boolean {
  const columns = "set" in subject ? [...subject.set.keys()] : [subject];
  return (!fields || fields.has(subject.field)) && columns.every(({ position }) => !presets.has(position));
}

/** A write that reaches rows without their keys could not keep to cells that are hidden row by row. */
export const takesMasks = (table: Table) => keyIsEnforced(table) || isView(table);
