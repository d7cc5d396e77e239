import { expect, onTestFinished } from "vitest";
import { runCommand } from "../support/command.js";
import { createDatabase } from "../support/database.js";

/** A database that `script` sets up, and the commands on it. A config is given as the lines between its braces. */
export async function toolsOn(script, ...flags) {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(script);
  const run = (args, options) => runCommand(["--db", database.url, ...flags, ...args], options);
  async function output(args, config) {
    const files = config ? { "rowgate.config.js": `export default { ${config} };` } : {};
    const { code, stdout, stderr } = await run(args, { files });
    expect(code, stderr).toBe(0);
    return stdout;
  }
  return {
    database,
    run,
    output,
    json: async (name, config) => JSON.parse(await output([name, "--json"], config)),
  };
}

/** Lines of config, which may each set `tables`, as one. */
export function merged(lines) {
  const merge = (into, from) => {
    for (const [key, value] of Object.entries(from)) {
      if (!Object.hasOwn(into, key)) into[key] = value;
      else if (Array.isArray(value)) into[key].push(...value);
      else merge(into[key], value);
    }
    return into;
  };
  return JSON.stringify(lines.map((line) => new Function(`return { ${line} }`)()).reduce(merge, {})).slice(
    1,
    -1,
  );
}

/** An identifier with everything that could end a string, a comment or a line. */
export const hostile = (stem) => `"${stem} ""'\`\\ */ \${x}\n\u001b;--é"`;
