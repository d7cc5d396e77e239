import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { needs } from "../support/capabilities.js";
import { startCommand } from "../support/command.js";
import { databaseWith } from "./notes.js";

// V8's version tag includes a hash of its flags.
const flags = 'import { cachedDataVersionTag as flags } from "node:v8";';
const oneOffDocuments = 520;

describe("process-wide settings", needs("a PostgreSQL server"), () => {
  test("are left alone by the library", async () => {
    const program = `${flags}
      const settings = () => ({
        flags: flags(), env: { ...process.env }, exitCode: process.exitCode, stack: Error.stackTraceLimit,
        listeners: process.eventNames().map((name) => [String(name), process.listenerCount(name)]),
      });
      const before = settings();
      const { createGateway } = await import(process.argv[1]);
      const gateway = await createGateway({ database: { url: process.argv[2] }, metrics: true, log() {} });
      await gateway.listen({ port: 0 });
      for (let at = 0; at < ${oneOffDocuments}; at++) await gateway.execute("{ a" + at + ": __typename }");
      await gateway.fetch("/graphql?query={notes{id}}");
      const after = settings();
      await gateway.close();
      console.log(JSON.stringify({ before, after }));`;
    const library = new URL("../../dist/index.js", import.meta.url).href;
    const args = ["--input-type=module", "-e", program, library, (await databaseWith()).url];
    const { before, after } = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
    expect(after).toEqual(before);
  });

  test("are set by the command, after many one-off documents", async () => {
    const config = `${flags} export default {
      extend: ({ builder }) => builder.queryField("flags", (t) => t.float({ resolve: flags })) };`;
    const { send } = await startCommand(["--db", (await databaseWith()).url], {
      files: { "rowgate.config.mjs": config },
    });
    const before = await send("{ flags }");
    for (let at = 0; at < oneOffDocuments; at++) await send(`{ a${at}: __typename }`);
    expect((await send("{ flags }")).data.flags).not.toBe(before.data.flags);
  });
});
