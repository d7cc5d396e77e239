import { bodyWriter } from "./request-body.mjs";
import { answerTimeoutSeconds } from "./settings.mjs";

/** Posts a body that is already JSON, and gives the status and the text of the answer. */
export async function post(server, body, { token, timeoutSeconds = answerTimeoutSeconds } = {}) {
  const response = await fetch(`${server.origin}/graphql`, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      accept: "application/json",
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body,
    signal: AbortSignal.timeout(timeoutSeconds * 1000),
  });
  return { status: response.status, text: await response.text() };
}

/** The `data` of one operation. Any error is thrown. */
export async function ask(server, query, variables = {}, options = {}) {
  const { status, text } = await post(server, bodyWriter({ query })(variables), options);
  const result = text.startsWith("{") && JSON.parse(text);
  if (status === 200 && result && !result.errors) return result.data;
  throw new Error(result.errors?.[0].message ?? `HTTP ${status} ${text.slice(0, 1000)}`);
}
