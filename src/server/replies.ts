import type { ErrorCode } from "../core/errors.js";

/** A whole response, for whichever kind of host has to send it. */
export interface Reply {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

export const jsonType = "application/json; charset=utf-8";

export function refusal(status: number, code: ErrorCode, message: string, headers?: Reply["headers"]): Reply {
  return { status, headers, body: JSON.stringify({ errors: [{ message, extensions: { code } }] }) };
}

export const tooLarge = (maxBodyBytes: number) =>
  refusal(
    413,
    "LIMIT_EXCEEDED",
    `The request's body is larger than ${maxBodyBytes} bytes, which is limits.maxBodyBytes.`,
    { connection: "close" },
  );

export const notUtf8 = refusal(400, "BAD_USER_INPUT", "The request's body is not UTF-8 text.");
export const notFound = refusal(404, "NOT_FOUND", "Nothing is served here. The API is at /graphql.");
