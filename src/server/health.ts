import { withTimeout } from "../core/timeout.js";
import type { Reply } from "./http/replies.js";

export const pingTimeoutMs = 2000;
const headers = { "cache-control": "no-store" };

export const healthy: Reply = { status: 200, headers, body: '{"status":"ok"}' };
export const draining: Reply = { status: 503, headers, body: '{"status":"draining"}' };
const unavailable: Reply = { status: 503, headers, body: '{"status":"unavailable"}' };

/** The reply of `/readyz`, which is healthy when every one of the databases answers a ping in time. */
export async function readiness(databases: { ping(): Promise<unknown> }[]): Promise<Reply> {
  const pings = Promise.allSettled(databases.map((database) => database.ping()));
  const outcomes = await withTimeout(pingTimeoutMs, pings, () => undefined);
  return outcomes?.every(({ status }) => status === "fulfilled") ? healthy : unavailable;
}
