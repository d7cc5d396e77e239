import { bodyWriter, searchWriter } from "./request-body.mjs";
import { answerTimeoutSeconds } from "./settings.mjs";

/** Posts a body that is already JSON, and gives the status and the text of the answer. */
export function post(server, body, options) {
  return send(`${server.origin}/graphql`, body, options);
}

async function send(url, body, { token, timeoutSeconds = answerTimeoutSeconds } = {}) {
  const response = await fetch(url, {
    method: body ? "POST" : "GET",
    headers: {
      ...(body && { "content-type": "application/json" }),
      accept: "application/json",
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body,
    signal: AbortSignal.timeout(timeoutSeconds * 1000),
  });
  return { status: response.status, text: await response.text() };
}

/** The `data` of one operation, sent by the method that the server is loaded with. Any error is thrown. */
export async function ask(server, query, variables = {}, options = {}) {
  const { status, text } =
    server.method === "GET"
      ? await send(`${server.origin}/graphql?${searchWriter({ query })(variables)}`, undefined, options)
      : await post(server, bodyWriter({ query })(variables), options);
  const result = text.startsWith("{") && JSON.parse(text);
  if (status === 200 && result && !result.errors) return result.data;
  throw new Error(result.errors?.[0].message ?? `HTTP ${status} ${text.slice(0, 1000)}`);
}
