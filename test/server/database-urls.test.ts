import fc from "fast-check";
import { expect, test } from "vitest";
import { createPool } from "../../src/dialects/postgres/driver/pool-options.js";
import { parseUrl } from "../../src/dialects/postgres/driver/url.js";

const splinter = fc.constantFrom(...'019-+.:, "\\[]%&=#/?@\0\n\ud800é', "", "%ff", "%00", "99999", "://");

const damaged = (text) =>
  fc
    .array(fc.tuple(fc.nat(text.length), splinter, fc.nat(2)), { maxLength: 2 })
    .map((edits) =>
      edits.reduce((each, [at, piece, cut]) => each.slice(0, at) + piece + each.slice(at + cut), text),
    );

const ends = [
  "localhost:5432/shop",
  "localhost:5432,localhost:5433/shop?sslmode=require",
  "[::1]/shop?application_name=a",
];

test("a stray slash in the user's name does not move the password into the database's", () => {
  expect(() => parseUrl("postgres://a/=p:hunter2?x@localhost/shop")).toThrow("not understood");
});

// A pool connects at its first statement, and these get none.
test("a damaged PostgreSQL URL is read, or refused in words that do not hold its password", async () => {
  const urls = fc
    .tuple(damaged("--"), fc.constantFrom(...ends).chain(damaged))
    .map(([middle, end]) => `postgres://app:hunter2${middle}hunter2@${end}`);
  const seen = { read: 0, refused: 0 };
  for (const url of fc.sample(urls, { seed: 1, numRuns: 2000 })) {
    let pool: ReturnType<typeof createPool>;
    try {
      pool = createPool(parseUrl(url), { poolSize: 1, statementTimeoutMs: 1000 });
    } catch (error) {
      seen.refused++;
      expect([error.name, error.message], url).toEqual([
        "StartupError",
        expect.not.stringContaining("hunter2"),
      ]);
      continue;
    }
    seen.read++;
    // Messages repeat these.
    const { host, port, database } = pool.options;
    expect(JSON.stringify([host, port, database]), url).not.toContain("hunter2");
    await pool.end();
  }
  expect(Math.min(seen.read, seen.refused)).toBeGreaterThan(100);
});
