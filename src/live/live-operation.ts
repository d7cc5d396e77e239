import type { DocumentNode, GraphQLError } from "graphql";
import type { Caller } from "../core/caller.js";
import { type ErrorCode, RequestError } from "../core/errors.js";
import { ExactNumber, stringifyJson } from "../core/json.js";
import type { Api } from "../graphql/api.js";
import { presentError, withoutSuggestions } from "../graphql/errors.js";
import type { Operation, RootField } from "../graphql/request/operation.js";
import type { Variables } from "../plan/variants.js";

export interface LiveRequest {
  document: DocumentNode;
  operationName?: string | null;
  variables: Variables;
}

/** A request as one caller's API understands it. */
export interface LiveOperation {
  api: Api;
  operation: Operation;
  field: RootField & Required<Pick<RootField, "prepare">>;
  sent: Variables;
  variables: Variables;
  caller: Caller;
}

/** A document is valid when it is admitted, so a problem with it is news. */
function noLongerValid(problem: GraphQLError): RequestError {
  const shown = withoutSuggestions(presentError(problem, () => {}));
  const message = `The schema or the caller's rights have changed, and the subscription is no longer valid. ${shown.message}`;
  return new RequestError(shown.extensions.code as ErrorCode, { message });
}

/** Throws what a query would fail with before it reached the database. */
export function prepareLiveOperation(root: Api, request: LiveRequest, caller: Caller): LiveOperation {
  const api = root.forCaller(caller);
  const [problem] = api.documents.validate(request.document);
  if (problem) throw noLongerValid(problem);
  const operation = api.documents.operation(request.document, request.operationName);
  const variables = operation.coerce(request.variables);
  const [field, another] = operation.rootFields(variables);
  if (!field?.prepare || another) {
    const message = "A subscription selects exactly one by-key, list, page or aggregate field.";
    throw new RequestError("BAD_USER_INPUT", { message });
  }
  field.prepare(variables);
  return {
    api,
    operation,
    field: field as LiveOperation["field"],
    sent: request.variables,
    variables,
    // A read may serve many subscribers, so it belongs to no one's token.
    caller: { ...caller, expiresAt: undefined },
  };
}

/** Whether JSON says everything about a value. The claims from `authenticate` can be any objects. */
function isPlain(value: unknown, depth = 0): boolean {
  if (typeof value === "number") return Number.isFinite(value);
  if (value === null || value === undefined || value instanceof ExactNumber) return true;
  if (typeof value !== "object") return typeof value === "string" || typeof value === "boolean";
  return (
    depth < 64 &&
    [Array.prototype, Object.prototype, null].includes(Object.getPrototypeOf(value)) &&
    Object.values(value).every((each) => isPlain(each, depth + 1))
  );
}

/** Equal for questions of one operation that must have one answer. Undefined when that cannot be told. */
export function sharingKey({ sent, caller }: LiveOperation, withHeaders: boolean): string | undefined {
  const facts = [sent, { ...caller, headers: withHeaders ? caller.headers : undefined }];
  return isPlain(facts) ? stringifyJson(facts) : undefined;
}
