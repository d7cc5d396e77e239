import { RawValue, type Value } from "../../../catalog/value.js";
import { assertDefined, badInput, RequestError } from "../../../core/errors.js";
import { parseJson, stringifyJson } from "../../../core/json.js";
import { DatabaseError, type Row } from "../../../dialects/contract.js";
import type { Column, Table } from "../../../model/model.js";
import type { AccessPurpose } from "../../../plan/read.js";
import type { Action, Change, Returning } from "../../../plan/write.js";
import type { Execution } from "../../execution.js";
import { explainFailure } from "../../failures.js";
import { decoderFor } from "../../read/shaper.js";
import { columnsOnly, identityOf, valuesIn } from "../statements/returned-rows.js";
import { maySkipRows, skippedByDatabase } from "../statements/skipped-rows.js";
import { visibleTo } from "../statements/statement-cache.js";
import type { Statements } from "../statements/statements.js";

/** Names a row in a message, as in `Album with albumId 7`. */
export function rowName(table: Table, columns: readonly Column[], values: readonly Value[]): string {
  const pairs = columns.map((column, index) => {
    const value = values[index];
    return `${column.field} ${value instanceof RawValue ? value.text : stringifyJson(value)}`;
  });
  return `${table.types.row} with ${pairs.join(" and ")}`;
}

/** A returned value as a client would see it. */
export function wireValue(execution: Execution, row: Row, returning: Returning, column: Column): unknown {
  const text = row[returning.columns.indexOf(column)] ?? null;
  return text === null ? null : parseJson(decoderFor(execution.dialect.codecs, column)(text));
}

export function notFound(subject: string, index: number | undefined, hint?: string): RequestError {
  return new RequestError("NOT_FOUND", { message: `There is no ${subject}.`, index, hint });
}

export function givenTwice(subject: string, { path, index }: Pick<Change, "path" | "index">): RequestError {
  return badInput(path, `the ${subject} is given twice in one call.`, { index });
}

export function versionConflict(
  table: Table,
  message: string,
  change: Change,
  currentVersion: unknown,
): RequestError {
  const hint = "Read it again and retry with its current version.";
  return new RequestError("VERSION_CONFLICT", {
    message,
    currentVersion,
    hint,
    index: change.index,
    fields: [assertDefined(table.version).field],
  });
}

/**
 * Finds out why a write by key matched no row: a repeated key, a missing row, a missing permission, a version
 * conflict or a trigger. `written` holds the keys of the rows that the write did match.
 */
export async function explainMiss(
  statements: Statements,
  action: Action,
  table: Table,
  change: Change,
  written: ReadonlySet<string>,
): Promise<RequestError> {
  const key = assertDefined(table.key);
  const given = assertDefined(change.key);
  const subject = rowName(table, key, given);
  const { version, catalog } = table;
  const { index, expectedVersion } = change;
  const returning = columnsOnly(key, version && [version]);
  const look = async (
    match: Column[],
    values: Value[],
    deleted = visibleTo(action),
    access: AccessPurpose = action,
  ) =>
    (await statements.find(table, match, [values], { returning, deleted, access: [access] })).matches[0]?.[0];

  const row = await look(key, [...given], written.size > 0 ? "INCLUDE" : undefined);
  if (row && written.has(identityOf(valuesIn(row, returning, key)))) return givenTwice(subject, change);
  if (!row || (written.size > 0 && !(await look(key, [...given])))) {
    if (table.grants && (await look(key, [...given], undefined, "read")))
      return notAllowed(action, table, index);
    if (visibleTo(action) === "EXCLUDE") return notFound(subject, index);
    return notFound(`deleted ${subject}`, index, `Only a deleted row can be ${action}d.`);
  }

  if (version && expectedVersion !== undefined) {
    const mayRefuse = maySkipRows(table) || catalog.rowSecurity;
    if (!mayRefuse || !(await look([...key, version], [...given, expectedVersion]))) {
      const message = `The ${subject} has changed since version ${stringifyJson(expectedVersion)}.`;
      return versionConflict(
        table,
        message,
        change,
        wireValue(statements.execution, row, returning, version),
      );
    }
  }
  if (maySkipRows(table)) return skippedByDatabase(`the ${subject}`, index);
  // Without row security, the only cause left is that the row was inserted after the write looked for it.
  return catalog.rowSecurity
    ? new RequestError("FORBIDDEN", {
        message: `The database does not allow this write to the ${subject}.`,
        index,
      })
    : notFound(subject, index);
}

/** Throws if two changes name the same row. Undefined identities are never equal. */
export function refuseRepeats(
  changes: readonly Change[],
  identities: readonly (string | undefined)[],
  subject: (at: number) => string,
): void {
  const seen = new Set<string>();
  for (const [at, identity] of identities.entries()) {
    if (identity !== undefined && seen.size === seen.add(identity).size)
      throw givenTwice(subject(at), assertDefined(changes[at]));
  }
}

/** Builds the same error that the database gives for a foreign key to a missing row. */
export function missingParent(
  { execution }: Statements,
  table: Table,
  constraint: string,
  from: readonly Column[],
): RequestError {
  const { schema, name } = table.physical?.values().next().value ?? table.catalog;
  const column = from.length === 1 ? from[0]?.name : undefined;
  const error = new DatabaseError("FOREIGN_KEY_VIOLATION", "", { schema, table: name, constraint, column });
  return explainFailure(error, execution.model) as RequestError;
}

export function notAllowed(action: Action, table: Table, index: number | undefined): RequestError {
  return new RequestError("FORBIDDEN", {
    message: `None of your roles may ${action} this ${table.types.row} in this way.`,
    index,
  });
}
