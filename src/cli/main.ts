#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, InvalidArgumentError } from "commander";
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
  .configureOutput({ outputError: (text, write) => write(text.replace(/(:\/\/[^:/\s]*:)\S*@/g, "$1…@")) })
  .option("--db <url>", "the database: postgres://… or pglite:DIR (default: DATABASE_URL, else the demo)")
  .option("--schema <names>", "the schemas to expose, comma-separated (default: public)", (text) =>
    text.split(",").map((name) => name.trim()),
  )
  .option("--config <file>", "the config file (default: rowgate.config.ts, .js, .mjs or .json)")
  .configureHelp({ showGlobalOptions: true });

/** Commands load late, so that --help does not wait for the whole product. */
function command(name: "serve" | "schema", description: string): Command {
  return program
    .command(name, { isDefault: name === "serve" })
    .description(description)
    .action(async (_, self: Command) => (await import("./commands.js"))[name](self.optsWithGlobals<Flags>()));
}

command("serve", "serve /graphql, /healthz and /readyz (the default)")
  .option("--port <number>", "the port to listen on (default: 4000)", port)
  .option("--host <address>", "the address to listen on (default: 127.0.0.1)")
  .option("--public", "allow a --host other than loopback")
  .option("--log-sql", "print each statement and its duration, without values");
command("schema", "print the schema as sorted SDL");
program.addHelpText("after", "\nRun `rowgate serve --help` for --port, --host, --public and --log-sql.");

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof StartupError ? `rowgate: ${error.message}` : error);
  process.exitCode = 1;
}
