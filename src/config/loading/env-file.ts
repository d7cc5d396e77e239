import { statSync } from "node:fs";
import { parse } from "dotenv";
import { StartupError } from "../../core/errors.js";
import { readTextFile } from "./text-file.js";

/** Adds the variables of `.env` to the environment. One that is already set, and not empty, wins. */
export function loadEnvironmentFile(path = ".env"): void {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
  const text = readTextFile(path);
  const variables = parse(text);
  const lines = text.split("\n");
  // Ignoring a mistyped DATABASE_URL line would silently serve the demo or another database.
  const line = lines.findIndex((each) => /^[^#=]*\bDATABASE_URL\b/.test(each));
  if (line !== -1 && !("DATABASE_URL" in variables)) {
    throw new StartupError(
      `Line ${line + 1} of ${path} is not understood. Write it as DATABASE_URL=postgres://…`,
    );
  }
  // An unquoted value ends at the first #, and the truncated URL would name another host.
  const cut = lines.findIndex((each) => /^\s*(?:export\s+)?DATABASE_URL\s*[=:]\s*[^\s"'`#]+#/.test(each));
  if (cut !== -1 && !process.env.DATABASE_URL) {
    throw new StartupError(
      `Line ${cut + 1} of ${path} has a # inside DATABASE_URL, where it would start a comment. Write it as %23.`,
    );
  }
  for (const [name, value] of Object.entries(variables)) process.env[name] ||= value;
}
