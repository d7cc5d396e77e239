import { beforeEach } from "vitest";
import { serveShared } from "./api.js";

/** As `serveShared`, for tests that write: each of them starts from the rows of `seed`. */
export function serveSeeded(tables, seed, config = {}) {
  const api = serveShared(tables, config);
  beforeEach(async () => {
    await api.database.empty();
    if (seed) await api.database.script(seed);
  });
  return api;
}

/** The rows of a statement, each as a list of its values. */
export const stored = async (api, statement) => (await api.sql(statement)).map(Object.values);

/** The first column of a statement's rows. */
export const storedColumn = async (api, statement) => (await stored(api, statement)).map(([value]) => value);
