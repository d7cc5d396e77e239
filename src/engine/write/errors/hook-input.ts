import { RequestError, serverMistake } from "../../../core/errors.js";
import { SentValues, valueAt } from "../../../core/sent-values.js";
import { namesHidden } from "../../../model/access/hidden-names.js";
import type { Table } from "../../../model/model.js";
import type { Change } from "../../../plan/write.js";
import type { Execution } from "../../execution.js";

/**
 * Decides what the client is told when the input that a before hook gave has a bad value. The client's own
 * input passed the same checks before the hook ran, so the client is at fault only if the value derives from it.
 */
export function hookInputError(
  error: unknown,
  execution: Execution,
  table: Table,
  { path }: Change,
  given: unknown,
): unknown {
  if (!(error instanceof RequestError)) return error;
  const isShown = execution.model.tables.some(({ name }) => name === table.name);
  const reveals =
    !isShown || namesHidden(execution.model, [error.message, ...(error.details.fields ?? [])].join(" "));
  if (reveals && error.code === "INTERNAL")
    return error.with({ shownAs: serverMistake(`${error.message} ${error.cause ?? ""}`.trim()) });
  if (reveals && error.code === "LIMIT_EXCEEDED") {
    const details = { message: "The operation exceeds a limit.", logged: error.message };
    return error.with({ shownAs: new RequestError(error.code, details) });
  }
  if (error.code !== "BAD_USER_INPUT") return error;
  const logged = `A hook of ${table.types.row} gave an input that cannot be used: ${error.message}`;
  const value = valueAt(given, error.details.argument?.slice(path.length) ?? "");
  if (!new SentValues(execution.request?.sentValues() ?? []).maySupply(value))
    return error.with({ shownAs: serverMistake(logged) });
  if (!reveals) return error;
  return error.with({
    shownAs: new RequestError(error.code, { message: "A value in the request cannot be used.", logged }),
  });
}
