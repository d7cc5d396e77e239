import { statSync } from "node:fs";
import { parse } from "dotenv";
import { StartupError } from "../core/errors.js";
import { readTextFile } from "./text-file.js";

/** Adds the variables of `.env` to the environment. One that is already set, and not empty, wins. */
export function loadEnvironmentFile(path = ".env"): void {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
  const text = readTextFile(path);
  const variables = parse(text);
  // Passing over a mistyped line would serve the demo, or another database, in silence.
  const line = text.split("\n").findIndex((each) => /^[^#=]*\bDATABASE_URL\b/.test(each));
  if (line !== -1 && !("DATABASE_URL" in variables)) {
    throw new StartupError(
      `Line ${line + 1} of ${path} is not understood. Write it as DATABASE_URL=postgres://…`,
    );
  }
  for (const [name, value] of Object.entries(variables)) process.env[name] ||= value;
}
