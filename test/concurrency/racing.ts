import { onTestFinished, vi } from "vitest";
import { serve } from "../support/api.js";
import { target } from "../support/capabilities.js";
import { isBlocked } from "../support/locks.js";

export const times = (length, make) => Promise.all(Array.from({ length }, (_, at) => make(at)));

/** The error code of a response, or "ok". */
export const outcome = ({ errors }) => errors?.[0].extensions.code ?? "ok";

/** Two gateways on one database, and a way to force the order of two operations. */
export async function serveRivals(script, config = {}) {
  let pause = async () => {};
  const transform = (value) => pause().then(() => value);
  const api = await serve(`${script}; create table pause (label text)`, {
    ...config,
    tables: { ...config.tables, pause: { columns: { label: { transform } } } },
  });
  const rival = await api.another();
  // SQLite has one writer, so the second operation waits from its start.
  const isWaiting = () => target === "sqlite" || isBlocked(api.database);

  /**
   * Runs the fields of `first` and keeps their transaction open until `second` has ended or waits for a lock.
   * Then `first` goes on with `rest`. Gives the outcomes of both.
   */
  async function overlap(first, second, rest = "") {
    let release = () => {};
    const paused = new Promise((reached) => {
      pause = () =>
        new Promise((resolve) => {
          release = resolve;
          reached();
        });
    });
    onTestFinished(() => release());
    const leader = api.send(`mutation { ${first} createPause(input: { label: "" }) { label } ${rest} }`);
    await Promise.race([paused, leader]);
    let ended = false;
    const follower = rival.send(`mutation { ${second} }`).finally(() => {
      ended = true;
    });
    await vi.waitUntil(async () => ended || (await isWaiting()), { timeout: 60_000, interval: 5 });
    release();
    return (await Promise.all([leader, follower])).map(outcome);
  }

  return { api, overlap, either: (at) => (at % 2 ? api : rival) };
}
