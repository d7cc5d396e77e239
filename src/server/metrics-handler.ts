import type { Settings } from "../config/schema.js";
import type { Caller } from "../core/caller.js";
import { messageOf } from "../core/errors.js";
import type { Log } from "../core/log.js";
import type { Metrics } from "../observe/metrics.js";
import { errorReply, type Reply } from "./http/replies.js";

const needsToken = errorReply(401, "UNAUTHENTICATED", "Send metrics.token as Authorization: Bearer TOKEN.", {
  "www-authenticate": "Bearer",
});
const notOffered = errorReply(
  403,
  "FORBIDDEN",
  "On a server that others may reach, /metrics needs metrics.token or metrics.public in the config.",
);

/** Answers `/metrics`. `local` says that only this machine can reach the server. */
export async function handleMetrics(
  metrics: Metrics,
  settings: Settings,
  { authorization }: Caller["headers"],
  local: boolean,
  log: Log,
): Promise<Reply> {
  const access = typeof settings.metrics === "object" ? settings.metrics : undefined;
  if (!access?.token && !access?.public && !local) return notOffered;
  if (access?.token && !metrics.accepts(authorization, access.token)) return needsToken;
  try {
    const body = await metrics.text();
    return { status: 200, body, contentType: metrics.contentType, headers: { "cache-control": "no-store" } };
  } catch (error) {
    log({ type: "error", message: `Cannot gather the metrics: ${messageOf(error)}` });
    return errorReply(500, "INTERNAL", "Something went wrong on the server.");
  }
}
