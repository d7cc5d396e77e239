import { isUtf8 } from "node:buffer";
import { type Reply, refusal } from "./replies.js";

// What every request meets first, on node:http and on a Fetch-API host alike.

export type Route = "graphql" | "healthz" | "readyz";

/** Only the last segment counts, so the gateway can be mounted under any path. */
export function routeOf(url: string): Route | undefined {
  if (url === "/graphql") return "graphql";
  return /^[^?]*\/(graphql|healthz|readyz)\/?(?:\?|$)/.exec(url)?.[1] as Route | undefined;
}

const json = /^application\/json\s*(?:;\s*charset\s*=\s*"?utf-?8"?\s*)?;?$/i;

/** A browser sends a form to any site without asking, but not JSON. That is the guard against forged requests. */
export function refuseBodyType(contentType: string | null | undefined): Reply | undefined {
  if (contentType === "application/json" || json.test(contentType ?? "")) return undefined;
  return refusal(
    415,
    "BAD_USER_INPUT",
    "A POST body must be JSON in UTF-8, sent with Content-Type: application/json.",
  );
}

/** Undefined for bytes that are not UTF-8: decoding them would store replacement characters. */
export function decodeBody(bytes: Buffer): string | undefined {
  if (!isUtf8(bytes)) return undefined;
  return bytes.toString("utf8", bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0);
}

const readyWithinMs = 2000;

export async function health(route: Exclude<Route, "graphql">, ping: () => Promise<unknown>): Promise<Reply> {
  const headers = { "cache-control": "no-store" };
  if (route === "readyz") {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<boolean>((resolve) => {
      timer = setTimeout(resolve, readyWithinMs, false);
    });
    const ready = await Promise.race([
      ping().then(
        () => true,
        () => false,
      ),
      late,
    ]);
    clearTimeout(timer);
    if (!ready) return { status: 503, headers, body: '{"status":"unavailable"}' };
  }
  return { status: 200, headers, body: '{"status":"ok"}' };
}
