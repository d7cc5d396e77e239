// @ts-check
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

/** @param {string} path */
const near = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Runs `rowgate generate`. It reads the demo's saved schema, so no second database starts. */
export async function generateClient() {
  const flags = ["--js", "--sdl", near("../../schema.graphql"), "--out", near("public/generated")];
  await promisify(execFile)(process.execPath, [near("../../dist/cli/main.js"), "generate", ...flags]);
}
