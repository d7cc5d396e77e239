import { type ErrorCode, RequestError, serverMistake } from "../../core/errors.js";
import { SentValues, valueAt } from "../../core/sent-values.js";
import type { Execution } from "../../engine/engine.js";
import { namesHidden } from "../../model/access/hidden-names.js";
import type { Model } from "../../model/model.js";
import type { Variables } from "../../plan/variants.js";
import { CoercionError } from "../request/variables.js";

/** One call that a hook or resolver made through its context. */
export interface Call {
  /** As the code wrote it, for the log. */
  name: string;
  /** It may reach tables and fields that the caller cannot see. */
  privileged: boolean;
  /** Set for a method of `table()`, whose variables are named as its arguments are. */
  table?: string;
  /** Raw SQL has none. */
  variables?: Variables;
}

const plainMessages: Partial<Record<ErrorCode, string>> = {
  BAD_USER_INPUT: "A value in the request cannot be used.",
  NOT_FOUND: "A row that this operation needs does not exist.",
  VERSION_CONFLICT: "A row that this operation writes has changed.",
  UNIQUE_VIOLATION: "Another row already has one of these values.",
  FORBIDDEN: "This operation is not allowed.",
  LIMIT_EXCEEDED: "The operation exceeds a limit.",
};

/** Errors with these codes say nothing about any table. */
const generalCodes = new Set<ErrorCode>(["TIMEOUT", "UNAVAILABLE", "OUTCOME_UNKNOWN"]);

/** Whether the value that a call was refused for came from the client. */
function isClientsMistake(
  { cause, details }: RequestError,
  { table, variables = {} }: Call,
  sent: SentValues,
): boolean {
  if (cause instanceof CoercionError) {
    if (cause.unknownField !== undefined) return sent.hasName(cause.unknownField);
    const path = cause.variable + cause.path;
    const value = valueAt(variables, path);
    if (value !== undefined) return sent.maySupply(value);
    return cause.path !== "" && sent.hasObject(valueAt(variables, path.replace(/\.\w+$/, "")));
  }
  const value = table && details.argument ? valueAt(variables, details.argument) : undefined;
  return sent.maySupply(value === undefined ? Object.values(variables) : value);
}

/** Whether the error may tell of a table, field or row that the caller with this model cannot see. */
function reveals({ code, cause, message, details }: RequestError, call: Call, model: Model): boolean {
  // A trigger's own refusal is written for the client.
  if (generalCodes.has(code) || (code === "REJECTED" && cause !== undefined)) return false;
  if (call.variables) {
    const table = model.tables.find(({ name }) => name === call.table);
    if (!table) return true;
    const readsEveryRow = table.grants?.some(({ read }) => read && !read.where) ?? true;
    if (!readsEveryRow && (code === "NOT_FOUND" || code === "VERSION_CONFLICT")) return true;
  }
  // A constraint over hidden columns lists no field, but its name may tell what it is about.
  if (details.fields?.length === 0 && /^(CHECK|EXCLUSION)_/.test(code) && !details.logged) return true;
  return namesHidden(model, [message, details.hint, ...(details.fields ?? [])].join(" "));
}

/**
 * Decides what the client is told if a call's error escapes from the code that made the call. The code's own
 * mistake is INTERNAL. An error that names something hidden keeps only its code. Both are logged.
 */
export function callError(error: unknown, call: Call, execution: Execution): unknown {
  if (!(error instanceof RequestError) || error.details.fromConfig) return error;
  const { code, message } = error;
  const failed = `${call.name} failed with ${code}`;
  if (code === "BAD_USER_INPUT" && call.variables) {
    const sent = new SentValues([...(execution.request?.sentValues() ?? []), ...customHeaders(execution)]);
    if (!isClientsMistake(error, call, sent))
      return error.with({ shownAs: serverMistake(`${failed}: ${message}`) });
  }
  if (!call.privileged || !reveals(error, call, execution.model)) return error;
  if (code === "INTERNAL")
    return error.with({ shownAs: serverMistake(`${failed}: ${message} ${error.cause ?? ""}`.trim()) });
  // Other messages may quote a row's key or a value, which the log must not hold.
  const logged =
    code.endsWith("_VIOLATION") || error.cause instanceof CoercionError
      ? `${failed}: ${message}`
      : `${failed}.`;
  const plain =
    plainMessages[code] ??
    (code.endsWith("_VIOLATION") ? "A constraint refused the write." : "The write was refused.");
  return error.with({ shownAs: new RequestError(code, { message: plain, logged }) });
}

/** Every request has standard headers, whose values would resemble too much. */
const customHeaders = ({ caller }: Execution) =>
  Object.entries(caller.headers).flatMap(([name, value]) => (name.startsWith("x-") ? [value] : []));
