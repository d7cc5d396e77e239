import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { loadConfigFile } from "../../src/config/loading/config-file.js";
import * as rowgate from "../../src/index.js";
import { folderWith, runCommand } from "./command.js";

/** The text that `init --recommended` writes for a database. */
export async function recommendedText({ url }) {
  const cwd = folderWith();
  const { code, stderr } = await runCommand(["init", "--recommended", "--db", url], { cwd });
  expect(code, stderr).toBe(0);
  return readFileSync(join(cwd, "rowgate.config.ts"), "utf8");
}

/** What a config module with this text exports. */
export function configFrom(text) {
  const path = join(folderWith(), "rowgate.config.ts");
  writeFileSync(path, text);
  return loadConfigFile(path, { rowgate });
}
