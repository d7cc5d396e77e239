import type { ColumnType } from "../../../catalog/catalog.js";
import { type ErrorCode, messageOf, RequestError } from "../../../core/errors.js";
import { limitExceeded, outOfResources } from "../../common/errors.js";
import type { OutageLog } from "../../common/outage-log.js";
import { DatabaseError } from "../../contract.js";

/** An error that Rowgate's own SQL raises on purpose. */
export interface RaisedError {
  code: "BAD_USER_INPUT" | "INTERNAL";
  message: string;
  hint?: string;
}

const raisedMarker = "rowgate:";
const raisedPattern = new RegExp(`^bad JSON path: '${raisedMarker}(.*)'$`, "s");

export const raisedErrorText = (raised: RaisedError) => raisedMarker + JSON.stringify(raised);

function raisedErrorIn(message: string): RaisedError | undefined {
  try {
    return JSON.parse(raisedPattern.exec(message)?.[1]?.replaceAll("''", "'") ?? "");
  } catch {
    return undefined;
  }
}

/** The error for a stored value that is not of its column's declared type, which SQLite does not enforce. */
export function undecodableError({ holder, display, underlying, mismatchError }: ColumnType): RequestError {
  if (mismatchError) return new RequestError("INTERNAL", mismatchError);
  const asText = underlying?.kind === "other" ? ', or give the column `type: "String"` in the config' : "";
  return new RequestError("INTERNAL", {
    message: holder
      ? `${holder} holds a value that is not of its declared type, ${display}.`
      : `A computed value is not of its declared type, ${display}.`,
    hint: holder && `Correct the value in the database${asText}.`,
  });
}

const violations: Record<string, ErrorCode> = {
  SQLITE_CONSTRAINT_CHECK: "CHECK_VIOLATION",
  SQLITE_CONSTRAINT_FOREIGNKEY: "FOREIGN_KEY_VIOLATION",
  SQLITE_CONSTRAINT_NOTNULL: "NOT_NULL_VIOLATION",
  SQLITE_CONSTRAINT_PRIMARYKEY: "UNIQUE_VIOLATION",
  SQLITE_CONSTRAINT_ROWID: "UNIQUE_VIOLATION",
  SQLITE_CONSTRAINT_UNIQUE: "UNIQUE_VIOLATION",
};

/** The low byte of SQLite's result code. */
const primary = {
  busy: 5,
  locked: 6,
  noMemory: 7,
  readOnly: 8,
  io: 10,
  corrupt: 11,
  full: 13,
  cannotOpen: 14,
  protocol: 15,
  tooBig: 18,
  constraint: 19,
  mismatch: 20,
  notDatabase: 26,
};

export const fileReplaced = "The database's file was moved or replaced after it was opened. Restart Rowgate.";

/** SQLITE_READONLY_DBMOVED and SQLITE_READONLY_DIRECTORY, where the file's own permissions are not at fault. */
const readOnlyCauses: Record<number, string> = {
  1032: fileReplaced,
  1544: "The database's folder is read-only, and SQLite has to keep a journal or a write-ahead log there.",
};

const overLimit =
  /too (complex|large|many)|^at most \d+ tables|stack overflow|^variable number|^integer overflow/;

const busyState = "SQLITE_BUSY";

/** Another connection holds a lock. The statement did nothing, and can be tried again. */
export const isBusy = (error: unknown) =>
  error instanceof DatabaseError && error.code === "UNAVAILABLE" && error.facts.state === busyState;

export const busy = () =>
  new DatabaseError("UNAVAILABLE", "The database is locked by another connection.", { state: busyState });

export const lockTimeout = () =>
  new DatabaseError("TIMEOUT", "The database stayed locked by another transaction, so nothing was done.", {
    state: busyState,
    hint: "Send it again.",
  });

const outageCodes = [
  primary.noMemory,
  primary.readOnly,
  primary.io,
  primary.corrupt,
  primary.full,
  primary.cannotOpen,
  primary.notDatabase,
];

/** Logs SQLite's own reason for a failure that is the fault of the file or the machine, such as a full disk. */
export function reportOutage(thrown: unknown, outages: OutageLog | undefined): void {
  const { code, rawCode = 0 } = (thrown ?? {}) as { code?: string; rawCode?: number };
  if (outageCodes.includes(rawCode & 0xff))
    outages?.report(readOnlyCauses[rawCode] ?? messageOf(thrown), code);
}

/** Translates a driver's error. SQLite's messages name columns and constraints, but hold no values. */
export function translateError(thrown: unknown): DatabaseError | RequestError {
  if (thrown instanceof DatabaseError || thrown instanceof RequestError) return thrown;
  const { code: state = "", rawCode = 0 } = (thrown ?? {}) as { code?: string; rawCode?: number };
  const message = messageOf(thrown);
  const fail = (code: ErrorCode, text: string) => new DatabaseError(code, text, { state });

  const raised = raisedErrorIn(message);
  if (raised?.code === "INTERNAL") return new RequestError("INTERNAL", raised);
  if (raised) return fail("BAD_USER_INPUT", raised.message);
  // ON DELETE RESTRICT is a trigger to SQLite.
  if (message === "FOREIGN KEY constraint failed") return fail("FOREIGN_KEY_VIOLATION", message);
  if (state === "SQLITE_CONSTRAINT_TRIGGER") return fail("REJECTED", message);
  const violation = violations[state];
  if (violation) return fail(violation, message);

  switch (rawCode & 0xff) {
    case primary.busy:
    case primary.locked:
    case primary.protocol:
      return busy();
    case primary.constraint:
    case primary.mismatch:
      return fail("BAD_USER_INPUT", message);
    case primary.readOnly:
      return fail("FORBIDDEN", readOnlyCauses[rawCode] ?? "The database is read-only.");
    case primary.tooBig:
      return limitExceeded("a value or a result is too big", state);
    case primary.noMemory:
    case primary.full:
      return outOfResources(state);
    case primary.io:
    case primary.cannotOpen:
      return fail("UNAVAILABLE", "The database's file cannot be read or written.");
    case primary.corrupt:
    case primary.notDatabase:
      return fail("UNAVAILABLE", "The database's file is damaged, encrypted or not a SQLite database.");
  }
  if (overLimit.test(message)) return limitExceeded(message, state);
  if (message === "malformed JSON")
    return new RequestError("INTERNAL", {
      message: "A stored value that is read as JSON is not valid JSON.",
    });
  // No write to either table can succeed, and only the database's owner can mend that.
  if (message.startsWith("foreign key mismatch")) {
    return new RequestError("INTERNAL", {
      message: "A foreign key of this table, or to it, points at columns that are not a unique key.",
      cause: fail("INTERNAL", message),
    });
  }
  return fail("INTERNAL", message);
}
