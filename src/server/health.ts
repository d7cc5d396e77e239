import { within } from "../core/deadline.js";
import { errorReply, type Reply } from "./http/replies.js";

// What every request meets first, on node:http and on a Fetch-API host alike.

export type Route = "graphql" | "healthz" | "readyz";

/** Only the last segment counts, so the gateway can be mounted under any path. */
export function routeOf(url: string): Route | undefined {
  if (url === "/graphql") return "graphql";
  return /^[^?]*\/(graphql|healthz|readyz)\/?(?:\?|$)/.exec(url)?.[1] as Route | undefined;
}

const json = /^application\/json\s*(?:;\s*charset\s*=\s*"?utf-?8"?\s*)?;?$/i;

/** A browser sends a form to any site without asking, but not JSON. That is the guard against forged requests. */
export function refuseBodyType(contentType: string | string[] | undefined): Reply | undefined {
  if (contentType === "application/json" || json.test(String(contentType))) return undefined;
  return errorReply(
    415,
    "BAD_USER_INPUT",
    "A POST body must be JSON in UTF-8, sent with Content-Type: application/json.",
  );
}

const readyWithinMs = 2000;
const headers = { "cache-control": "no-store" };

export const draining: Reply = { status: 503, headers, body: '{"status":"draining"}' };

export async function health(route: Exclude<Route, "graphql">, ping: () => Promise<unknown>): Promise<Reply> {
  if (route === "readyz") {
    const ready = await within(
      readyWithinMs,
      ping().then(
        () => true,
        () => false,
      ),
      () => false,
    );
    if (!ready) return { status: 503, headers, body: '{"status":"unavailable"}' };
  }
  return { status: 200, headers, body: '{"status":"ok"}' };
}
