#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, InvalidArgumentError, Option } from "commander";
import { StartupError } from "../core/errors.js";
import type { Flags } from "./settings.js";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

function port(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("Expected a number from 0 to 65535.");
}

const program = new Command("rowgate")
  .description("A GraphQL API over your database's tables.")
  .version(version)
  // A mistyped flag is repeated in the message, and may carry a URL with its password.
  .configureOutput({
    outputError: (text, write) =>
      write(text.replace(/(:\/\/[^:/\s]*:)\S*@/g, "$1…@").replace(/(password=)[^&\s']*/gi, "$1…")),
  })
  .option("--db <url>", "the database: postgres://… or pglite:DIR (default: DATABASE_URL, else the demo)")
  .option("--schema <names>", "the schemas to expose, comma-separated (default: public)", (text) =>
    text.split(",").map((name) => name.trim()),
  )
  .option("--config <file>", "the config file (default: rowgate.config.ts, .js, .mjs or .json)")
  .configureHelp({ showGlobalOptions: true });

type Action = (flags: Flags, ...args: string[]) => Promise<void>;

/** Commands load late, so that each waits only for its own part of the product. */
function command(name: string, description: string, load: () => Promise<Action>): Command {
  const added = program.command(name, { isDefault: name === "serve" }).description(description);
  return added.action(async () => (await load())(added.optsWithGlobals<Flags>(), ...added.args));
}

const report = (name: "schema" | "inspect" | "check" | "doctor" | "init") => async () =>
  (await import("./reports.js"))[name];

command(
  "serve",
  "serve /graphql, /healthz and /readyz (the default)",
  async () => (await import("./serve.js")).serve,
)
  .option("--port <number>", "the port to listen on (default: 4000)", port)
  .option("--host <address>", "the address to listen on (default: 127.0.0.1)")
  .option("--public", "allow a --host other than loopback")
  .option("--log-sql", "print each statement and its duration, without values");
command("schema", "print the schema as sorted SDL", report("schema"));
command(
  "inspect",
  "show what is exposed, skipped and guessed, and how to change it",
  report("inspect"),
).option("--json", "print JSON");
command(
  "generate",
  "write the SDL, a typed client and Drizzle files",
  async () => (await import("./generate.js")).generate,
)
  .requiredOption("--out <directory>", "where to write")
  .option("--sdl <file>", "read a saved schema in place of a database")
  .option("--js", "write JavaScript with declarations in place of TypeScript")
  .option("--check", "write nothing, and fail if the files are out of date")
  .addOption(
    new Option("--watch", "generate again whenever the database's structure changes").conflicts("check"),
  );
command("check <file>", "fail if the live schema would break clients of a saved one", report("check"));
command("doctor", "find missing indexes and unsafe settings", report("doctor")).option(
  "--json",
  "print JSON",
);
command("init", "write a starter config from the database", report("init"));
program.addHelpText("after", "\nRun `rowgate serve --help` for --port, --host, --public and --log-sql.");

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof StartupError ? `rowgate: ${error.message}` : error);
  process.exitCode = 1;
}
