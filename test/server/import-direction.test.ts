import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { folderWith } from "../support/command.js";

const script = fileURLToPath(new URL("../../scripts/check-imports.mjs", import.meta.url));
const check = (files) => spawnSync(process.execPath, [script, folderWith(files)], { encoding: "utf8" });

test("a tree that imports the right way passes", () => {
  const { status, stderr } = check({
    "app/gateway.ts": 'import { a } from "../server/health.js";',
    "sql/read.ts": 'import { a } from "../plan/read.js";\nimport { b } from "../dialects/contract.js";',
    "dialects/postgres/server.ts": 'import postgres from "postgres";\nimport { a } from "../../core/log.js";',
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
});

test.each([
  ["core/a.ts", 'import { a } from "../model/model.js";', "model/model"],
  ["core/a.ts", 'import type {\n  A,\n} from "../model/model.js";', "model/model"],
  ["plan/a.ts", 'export * from "../sql/read.js";', "sql/read"],
  ["plan/a.ts", 'import { a } from "../dialects/contract.js";', "dialects/contract"],
  ["plan/operators/a.ts", 'import { a } from "../../dialects/mysql/dialect.js";', "dialects/mysql"],
  ["plan/a.ts", 'import "../engine/engine.js";', "engine/engine"],
  ["engine/write/a.ts", 'await import("../../server/health.js");', "server/health"],
  ["engine/a.ts", 'await import(\n  "../server/health.js"\n);', "server/health"],
  ["sql/a.ts", 'import { a } from "../dialects/postgres/dialect.js";', "dialects/postgres"],
  ["server/a.ts", 'import { a } from "../app/gateway.js";', "app/gateway"],
  ["engine/a.ts", 'import postgres from "postgres";', "driver"],
  ["cli/a.ts", 'import { PGlite } from "@electric-sql/pglite";', "driver"],
  ["stray.ts", "", "no import rule"],
  ["helpers/a.ts", "", "no import rule"],
])("%s with %j fails", (path, source, named) => {
  const { status, stderr } = check({ [path]: source });
  expect(stderr).toContain(path);
  expect(stderr).toContain(named);
  expect(status).toBe(1);
});
