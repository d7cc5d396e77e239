import { type ErrorCode, RequestError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import { presentError } from "../../graphql/errors.js";
import type { ResultStream } from "../../live/mailbox.js";

/** A whole response, for whichever kind of host has to send it. */
export interface Reply {
  status: number;
  body: string;
  /** JSON, unless this says otherwise. */
  contentType?: string;
  headers?: Record<string, string | string[]>;
  /** Takes the place of `body` for what is not JSON: GraphiQL, or a plugin's own response. */
  source?: ReadableStream<Uint8Array>;
  /** Takes the place of `body` for a subscription. */
  stream?: ResultStream;
}

/** A client that reads nothing of what is held for it is cut off after this long, and the memory is freed. */
export const stalledMs = 60_000;

/** The event that a `ServerResponse` emits when it becomes an event stream. Its request then counts as finished. */
export const streamBegan = Symbol("streamBegan");

export const jsonType = "application/json; charset=utf-8";
export const positionHeader = "rowgate-position";

export function errorReply(
  status: number,
  code: ErrorCode,
  message: string,
  headers?: Reply["headers"],
): Reply {
  return { status, headers, body: JSON.stringify({ errors: [{ message, extensions: { code } }] }) };
}

const failures: Partial<Record<ErrorCode, Pick<Reply, "status" | "headers">>> = {
  BAD_USER_INPUT: { status: 400 },
  UNAUTHENTICATED: { status: 401, headers: { "www-authenticate": "Bearer" } },
  FORBIDDEN: { status: 403 },
  LIMIT_EXCEEDED: { status: 413 },
  UNAVAILABLE: { status: 503, headers: { "retry-after": "1" } },
  TIMEOUT: { status: 503, headers: { "retry-after": "1" } },
};

/** The reply to a request that failed before any of it ran. */
export function replyForError(error: unknown, log: Log): Reply {
  const known = error instanceof RequestError ? failures[error.code] : undefined;
  return { status: 500, ...known, body: stringifyJson({ errors: [presentError(error, log)] }) };
}

export const tooLarge = (maxBodyBytes: number) =>
  errorReply(
    413,
    "LIMIT_EXCEEDED",
    `The request's body is larger than ${maxBodyBytes} bytes, which is limits.maxBodyBytes.`,
    { connection: "close" },
  );

export const rateLimited = (seconds: number) =>
  errorReply(429, "RATE_LIMITED", `Too many requests. Send the next in ${seconds} s.`, {
    "retry-after": String(seconds),
  });

export const notUtf8 = errorReply(400, "BAD_USER_INPUT", "The request's body is not UTF-8 text.");
