import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scalarDescriptions } from "../../src/graphql/schema/scalars.js";
import { codegenScalars } from "../../src/index.js";
import { projectFile, rowgate, runNode, temporaryFolder } from "./processes.js";

const committed = (path) => readFileSync(projectFile(path), "utf8");

test("schema.graphql is the demo's schema", async () => {
  const { status, stdout, stderr } = await rowgate(["schema", "--db", "pglite:"]).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(committed("schema.graphql"), "It is stale: run `npm run schema && npm run codegen`").toBe(stdout);
});

test("the typed documents are those of schema.graphql and the operations", async () => {
  const fresh = join(temporaryFolder(), "fresh.ts");
  const result = await runNode("node_modules/jiti/lib/jiti-cli.mjs", ["codegen.ts", fresh], projectFile(""))
    .ended;
  expect(result).toMatchObject({ status: 0, stderr: "" });
  expect(committed("drizzle/operations.generated.ts"), "They are stale: run `npm run codegen`").toBe(
    readFileSync(fresh, "utf8"),
  );
});

test("the scalar map has every scalar, so that a copy of codegen.ts works on any database", () => {
  const missing = Object.keys(scalarDescriptions).filter((name) => !(name in codegenScalars));
  expect(missing).toEqual([]);
});

test("the generated types compile, and reject wrong variables and wrong uses of a result", async () => {
  const result = await runNode("node_modules/typescript/bin/tsc", ["-p", "test/demo"], projectFile("")).ended;
  expect(result).toEqual({ status: 0, stdout: "", stderr: "" });
});
