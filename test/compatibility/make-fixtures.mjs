// Records what a release does, for the tests beside this file to hold today's code to.
//
//   node test/compatibility/make-fixtures.mjs BUILT_RELEASE [PART...]
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { createJiti } from "jiti";

const everything = ["surface", "demo", "postgres", "mariadb", "mysql", "sqlite"];
const [folder = "", ...named] = process.argv.slice(2);

if (
  !folder ||
  !existsSync(resolve(folder, "dist/index.js")) ||
  named.some((part) => !everything.includes(part))
) {
  console.error(`Give the folder of a built release, then any of: ${everything.join(", ")}.`);
  process.exit(1);
}

if (named.length === 1) {
  // The tests' helpers read this once, when they load. That is why each part has a process of its own.
  process.env.TEST_TARGET = named[0];
  const { record } = await createJiti(import.meta.url).import("./recording/record.ts");
  await record(resolve(folder), named[0]);
} else {
  for (const part of named.length > 0 ? named : everything)
    execFileSync(process.execPath, [fileURLToPath(import.meta.url), folder, part], { stdio: "inherit" });
}
