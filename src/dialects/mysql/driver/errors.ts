import * as errors from "../../common/errors.js";
import { readOnlyRefusal } from "../../common/read-only.js";
import { mismatchByNumber } from "../../common/stored-form/mismatch-errors.js";
import { DatabaseError } from "../../contract.js";
import { patchRefused } from "../../patch-fragments.js";
import { malformedRegex, regexGaveUp } from "../../read-fragments.js";
import { severalMatchesError } from "../../relation-fragments.js";

interface DriverError {
  code?: string;
  errno?: number;
  sqlState?: string;
  sqlMessage?: string;
  fatal?: boolean;
}

type Facts = DatabaseError["facts"];

/**
 * Plain SQL cannot raise an error, but adding to one of these numbers can overflow, and the error message then
 * quotes it.
 */
export const roundingMarker = "18446744073709551615";
export const nullMarker = "18446744073709551614";
export const regexMarker = "18446744073709551612";
/** A stored-form check adds 1,000 times the column's `mismatchNumber` to this number. */
export const mismatchBase = "18446744073709551613";
/** A refused patch adds a multiple of the refusal's number to this number. */
export const patchBase = "18446744073709551611";

const name = "`((?:[^`]|``)*)`";
const unquoted = (text: string | undefined) => text?.replaceAll("``", "`");
const foreignKey = new RegExp(`\\(${name}\\.${name}, CONSTRAINT ${name}`);
const mariadbCheck = new RegExp(`^CONSTRAINT ${name} failed for ${name}\\.${name}`);
const columnName = new RegExp(`(?:[Cc]olumn|Field) (?:'(.*)'|(?:${name}\\.)*${name})[^'\`]*$`, "s");

/** Replacements for the server's messages, which would quote a value that may come from a stored row. */
const badValues: Record<number, string> = {
  1264: "the value is out of range for its column",
  1265: "the column has no such value",
  1292: "the column cannot hold this value",
  1365: "division by zero",
  1366: "the value holds characters that its column cannot",
  1406: "the value is too long for its column",
  1467: "the table's counter has run out of keys",
  1690: "the value is out of range",
};
const otherBadValues = [1300, 1411, 1416, 1977, 3037, 3140, 3157, 3548, 3616, 3617, 3643, 3854, 3988];
const denied = [1044, 1142, 1143, 1227, 1345, 1370];
const readOnly = [1036, 1290, 1792, 1836, 1874];
const interrupted = [1205, 1317, 1969, 3024];
const collided = [1020, 1180, 1213, 3101];
const connectionEnded = [1053, 1152, 1184, 1927, 3169, 4031];
const tooLarge = [1116, 1117, 1118, 1153, 1301, 1436, 1473];
const exhausted = [1021, 1037, 1038, 1041, 1114, 1206, 1226];
/** These report any error of the operating system, by its number. 28 is a full disk. */
const fileErrors = [3, 1004, 1005, 1026, 1030];

const icuSyntaxErrors = [
  3685, 3687, 3688, 3689, 3690, 3691, 3692, 3693, 3694, 3695, 3696, 3697, 3700, 3887, 3900, 4007,
];

const isRegexLimit = (errno: number, message: string) =>
  errno === 3698 || errno === 3699 || (errno === 1139 && /limit exceeded|no more memory/.test(message));

/** MariaDB's offset would count the flags that are put before the pattern. */
const regexProblem = (message: string) => message.replace(/^Regex error '|( at offset \d+)?'$|\.$/g, "");

const isExhausted = (errno: number, message: string) =>
  exhausted.includes(errno) || (fileErrors.includes(errno) && /\b(error|errno|Errcode):? 28\b/.test(message));

/** The driver's code for an error, before or after it was translated. */
export const codeOf = (error: unknown) =>
  error instanceof DatabaseError ? error.facts.state : (error as DriverError | undefined)?.code;

export const unreachable = (error: unknown) => errors.unreachable(codeOf(error));

/** The server has become read-only since start-up, so a new connection may reach the writer. */
export const failedOver = (state: string | undefined, reconnects: boolean) =>
  new DatabaseError("UNAVAILABLE", "The database has become read-only, and the operation was undone.", {
    state,
    collided: reconnects,
    hint: "Send it again.",
  });

/** Whether the whole server is read-only, and not only a table or a transaction. */
export function isReadOnlyServer(thrown: unknown): boolean {
  const { errno, sqlMessage = "" } = thrown as DriverError;
  return errno === 1836 || errno === 1874 || (errno === 1290 && /read.only/.test(sqlMessage));
}

/** The server's message, if the error concerns the server and not the statement. None of these quotes a value. */
export function lossOfService(thrown: unknown): string | undefined {
  const { errno = 0, sqlMessage = "" } = thrown as DriverError;
  const isLoss =
    isExhausted(errno, sqlMessage) || connectionEnded.includes(errno) || isReadOnlyServer(thrown);
  return isLoss ? sqlMessage : undefined;
}

function columnIn(message: string): string | undefined {
  const [, plain, , qualified] = columnName.exec(message.replace("doesn't", "does not")) ?? [];
  return plain ?? unquoted(qualified);
}

function violation(errno: number, message: string, state: string): DatabaseError | undefined {
  const of = (code: DatabaseError["code"], text: string, facts: Facts) =>
    new DatabaseError(code, text, { state, ...facts });
  switch (errno) {
    case 1062:
    case 1586: {
      const [, key, constraint] = /^Duplicate entry '(.*)' for key '(.*)'$/s.exec(message) ?? [];
      return of("UNIQUE_VIOLATION", "A unique key was violated.", { key, constraint });
    }
    // MySQL 8.0 sends these two, which name no key, to a user who has only some privileges on the database.
    case 1216:
      return of("FOREIGN_KEY_VIOLATION", message, { missingParent: true });
    case 1217:
    case 1451:
    case 1452: {
      const [, schema, table, constraint] = (foreignKey.exec(message) ?? []).map(unquoted);
      return of("FOREIGN_KEY_VIOLATION", message, { schema, table, constraint });
    }
    case 1048:
    case 1263:
    case 1364:
      return of("NOT_NULL_VIOLATION", message, { column: columnIn(message) });
    case 1423:
      return of("NOT_NULL_VIOLATION", message, {});
    case 1369:
      return of("CHECK_VIOLATION", "The view's check option refuses the row.", {});
    case 1526:
      return of("CHECK_VIOLATION", "No partition accepts the row.", {});
    case 3819:
      return of("CHECK_VIOLATION", message, { constraint: /'(.*)'/s.exec(message)?.[1] });
    case 4025: {
      const [, constraint, schema, table] = (mariadbCheck.exec(message) ?? []).map(unquoted);
      return constraint ? of("CHECK_VIOLATION", message, { schema, table, constraint }) : undefined;
    }
  }
  return undefined;
}

/** MySQL, and not MariaDB, names a unique key as `table.key`. */
function withTableOfKey(error: DatabaseError): DatabaseError {
  const [, table, constraint] = /^(.*(?=\.PRIMARY$)|[^.]*)\.(.*)$/s.exec(error.facts.constraint ?? "") ?? [];
  return constraint
    ? new DatabaseError(error.code, error.message, { ...error.facts, table, constraint })
    : error;
}

/** Translates the error of a statement that was sent. The original is dropped, because it carries the SQL. */
export function translateError(thrown: unknown, mariadb: boolean): DatabaseError {
  if (thrown instanceof DatabaseError) return thrown;
  const { code, errno = 0, sqlState = "", sqlMessage: message, fatal } = (thrown ?? {}) as DriverError;
  if (fatal || message === undefined) return errors.connectionLost(code);
  const state = String(errno);

  if (errno === 1644 || errno === 1643 || sqlState.startsWith("45"))
    return new DatabaseError("REJECTED", message, { state });
  const violated = violation(errno, message, state);
  if (violated) return violated.code === "UNIQUE_VIOLATION" && !mariadb ? withTableOfKey(violated) : violated;
  const several = errno === 1690 && severalMatchesError(message, state);
  if (several) return several;
  if (errno === 3636 || (errno === 1690 && message.includes("max_recursive_iterations")))
    return errors.limitExceeded(
      "the session does not keep the setting that lets a query walk a deep tree",
      state,
    );
  const mark = errno === 1690 && /'\(?(\d{20}) \+ /.exec(message)?.[1];
  if (mark === nullMarker)
    return new DatabaseError("NOT_NULL_VIOLATION", "An update's result is NULL.", { state });
  if (mark === patchBase) return patchRefused(Number(/ \+ \(?(\d+) /.exec(message)?.[1]), state);
  if (mark === roundingMarker) return errors.wouldRound(state);
  if (mark === regexMarker || isRegexLimit(errno, message)) return regexGaveUp(state);
  if (errno === 1139 || (!mariadb && icuSyntaxErrors.includes(errno)))
    return malformedRegex(`invalid regular expression: ${regexProblem(message)}`, state);
  const mismatch =
    mark === mismatchBase && mismatchByNumber(Number(/ \+ \(?(\d+)000 /.exec(message)?.[1]), state);
  if (mismatch) return mismatch;
  if (/^Limit of \d+ on JSON/.test(message))
    return errors.limitExceeded("the JSON is nested too deeply", state);
  if (badValues[errno] || otherBadValues.includes(errno) || sqlState.startsWith("22")) {
    const problem = badValues[errno] ?? "the database cannot use this value";
    return new DatabaseError("BAD_USER_INPUT", problem, { state, column: columnIn(message) });
  }

  // The catalog does not say which of a view's columns can be written, or which can be written together.
  if (errno === 1348)
    return new DatabaseError("BAD_USER_INPUT", "the view computes this column", {
      state,
      column: columnIn(message),
    });
  if (errno === 1393)
    return new DatabaseError("BAD_USER_INPUT", "one write can change only one of the view's tables", {
      state,
    });

  if (connectionEnded.includes(errno)) return errors.connectionLost(state);
  if (interrupted.includes(errno)) return errors.timedOut(state);
  if (collided.includes(errno)) return errors.transactionConflict(state);
  if (denied.includes(errno)) return errors.notAllowed(state);
  if (readOnly.includes(errno)) return readOnlyRefusal(state);
  if (tooLarge.includes(errno)) return errors.limitExceeded(message, state);
  if (isExhausted(errno, message)) return errors.outOfResources(state);
  // A syntax error quotes the rest of the statement, with its values.
  return new DatabaseError("INTERNAL", message.replace(/(near '[^'\n]*).*/s, "$1…'"), { state });
}

/** Why a connection could not be opened, for the start-up message and the log. */
export function connectionProblem(error: unknown, timeoutMs: number): string {
  const { code, errno } = error as DriverError;
  const problem = errors.networkProblem(error);
  if (errno === 3159) return `${problem}. Use ssl-mode=REQUIRED or stronger in the URL`;
  switch (code) {
    case "ETIMEDOUT":
      return `there was no answer within ${timeoutMs / 1000} seconds (is it a MySQL or MariaDB server?)`;
    case "PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED":
      return "the password cannot be sent safely. Add ?ssl-mode=VERIFY_IDENTITY to the URL, or on a network that you trust ?get-server-public-key=true";
    case "MYSQL_CLEAR_PASSWORD_NOT_ENABLED":
      return "the account's login sends the password as it is, which needs ssl-mode=VERIFY_IDENTITY or VERIFY_CA in the URL";
    case "HANDSHAKE_NO_SSL_SUPPORT":
      return "the URL requires TLS, and the server does not offer it";
    case "HANDSHAKE_SSL_ERROR":
      return /self.signed|unable to (verify|get)/.test(problem)
        ? `${problem}. Name the authority that signed the server's certificate with ssl-ca=FILE in the URL`
        : problem;
    case "PROTOCOL_CONNECTION_LOST":
      return "what answers there closed the connection or is not MySQL or MariaDB";
    default:
      return problem;
  }
}
