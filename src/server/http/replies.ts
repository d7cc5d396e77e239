import type { ClientAccount } from "../../core/client-account.js";
import { type ErrorCode, RequestError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import { overloaded, smallBytes } from "../../core/memory.js";
import type { RequestState } from "../../core/request-state.js";
import { presentError } from "../../graphql/errors.js";
import type { ResultStream } from "../../live/mailbox.js";

/** A response in the one form that handlers return. Each transport converts it to its own. */
export interface Reply {
  status: number;
  body: string;
  /** JSON, unless this says otherwise. */
  contentType?: string;
  headers?: Record<string, string | string[]>;
  /** Replaces `body` when the content is not JSON, as for GraphiQL or a plugin's own response. */
  source?: ReadableStream<Uint8Array>;
  /** Replaces `body` for a subscription. */
  stream?: ResultStream;
}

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

/** The reply to a request that failed before its operation ran. An unexpected error is logged and masked. */
export function replyForError(error: unknown, log: Log): Reply {
  const known = error instanceof RequestError ? failures[error.code] : undefined;
  return { status: 500, ...known, body: stringifyJson({ errors: [presentError(error, log)] }) };
}

/**
 * Returns the reply, or a 503 in place of a large query result that there is no memory to hold. A mutation has
 * been committed by now, so its reply is kept even when memory is short.
 */
export function withinMemory(
  reply: Reply,
  account: ClientAccount,
  requestState: RequestState,
  log: Log,
): Reply {
  const { body, headers } = reply;
  if (body.length <= smallBytes || requestState.operationType !== "query") return reply;
  if (account.hasRoomFor(Buffer.byteLength(body))) return reply;
  requestState.errorCode = "UNAVAILABLE";
  return { ...replyForError(overloaded(), log), headers: { ...headers, "retry-after": "1" } };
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
