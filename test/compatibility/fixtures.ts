import { readFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";

export const fixtureBytes = (name) =>
  brotliDecompressSync(readFileSync(new URL(`fixtures/${name}.br`, import.meta.url)));

/** What the release did on a database, with the demo, or at its surface. */
export const released = (name) => JSON.parse(fixtureBytes(`${name === "pglite" ? "postgres" : name}.json`));
