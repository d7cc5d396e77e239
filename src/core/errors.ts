export type ErrorCode =
  | "BAD_USER_INPUT"
  | "NOT_FOUND"
  | "VERSION_CONFLICT"
  | "UNIQUE_VIOLATION"
  | "FOREIGN_KEY_VIOLATION"
  | "NOT_NULL_VIOLATION"
  | "CHECK_VIOLATION"
  | "EXCLUSION_VIOLATION"
  | "REJECTED"
  | "UNSAFE_WRITE"
  | "LIMIT_EXCEEDED"
  | "RATE_LIMITED"
  | "UNAUTHENTICATED"
  | "FORBIDDEN"
  | "TIMEOUT"
  | "UNAVAILABLE"
  | "OUTCOME_UNKNOWN"
  | "INTERNAL";

/** One mistake in a mutation's input. */
export interface Problem {
  code: ErrorCode;
  message: string;
  fields: readonly string[];
  index?: number;
  /** The response key and the steps to the value, where `fields` and `index` cannot say which value is meant. */
  path?: readonly (string | number)[];
}

export interface ErrorDetails {
  message: string;
  /** The GraphQL names of the fields at fault. */
  fields?: readonly string[];
  /** The position of the row at fault in a bulk write. */
  index?: number;
  currentVersion?: unknown;
  hint?: string;
  /** All the mistakes in the input that can be seen without asking the database. */
  problems?: readonly Problem[];
  /** The original error, for the log. It never reaches a client. */
  cause?: unknown;
  /**
   * Of all the errors that share this object, only the first is logged. Use it for a fault that every request
   * would hit.
   */
  logOnce?: object;
  /** What the client is not told about the failure. It is logged with the message, whatever the code is. */
  logged?: string;
  /** The path of the argument at fault. */
  argument?: string;
  /** The config's own code threw this error, or has already let it pass, so no outer call changes it. */
  fromConfig?: boolean;
  /** Server code that catches this error sees all of it. If it escapes, the client gets `shownAs` instead. */
  shownAs?: RequestError;
}

/** A failure of one request. The caller is shown its code, message, `fields`, `index`, `currentVersion`, `hint` and `problems`. */
export class RequestError extends Error {
  override readonly name = "RequestError";

  constructor(
    readonly code: ErrorCode,
    readonly details: ErrorDetails,
  ) {
    super(details.message, { cause: details.cause });
  }

  /** Returns a copy of this error with more details. */
  with(details: Partial<ErrorDetails>): RequestError {
    return new RequestError(this.code, { ...this.details, ...details });
  }
}

export const problemOf = ({ code, message, details: { fields = [], index } }: RequestError): Problem => ({
  code,
  message,
  fields,
  ...(index !== undefined && { index }),
});

/** An error that prevents start-up. The message is one line and holds no password. */
export class StartupError extends Error {
  override name = "StartupError";
}

/** A setting that cannot be used, named by its path in the config. */
export class ConfigError extends StartupError {
  override name = "ConfigError";
  readonly path: string;

  constructor({ path, message, hint }: { path: string; message: string; hint?: string }) {
    super(`Config error${path ? ` at ${path}` : ""}: ${message}${hint ? ` ${hint}` : ""}`);
    this.path = path;
  }
}

export function badInput(path: string, problem: string, more: Partial<ErrorDetails> = {}): RequestError {
  return new RequestError("BAD_USER_INPUT", {
    message: `Argument "${path}": ${problem}`,
    argument: path,
    ...more,
  });
}

/**
 * A hook or custom field tried something that the caller's roles forbid. `cause` says what, and goes only to
 * the log.
 */
export const forbiddenByRoles = (cause?: string) =>
  new RequestError("FORBIDDEN", { message: "Your roles do not allow all that this operation does.", cause });

export const internalMessage = "Something went wrong on the server.";

/** A mistake in the config's code. `logged` says what it is. */
export const serverMistake = (logged: string) =>
  new RequestError("INTERNAL", { message: internalMessage, logged });

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Narrows a value that earlier steps guarantee, where the type system cannot see it. */
export function assertDefined<T>(value: T | null | undefined): T {
  if (value === undefined || value === null) throw new Error("A value that must exist is missing.");
  return value;
}
