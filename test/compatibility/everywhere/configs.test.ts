import { describe, expect, onTestFinished, test } from "vitest";
import { needs } from "../../support/capabilities.js";
import { runCommand, startCommand } from "../../support/command.js";
import { createDatabase } from "../../support/database.js";
import { configs } from "../inputs/configs.js";
import { recordedName } from "../inputs/library.js";
import { ask, startSurroundings } from "../requests.js";
import { schemaChanges } from "../schema-changes.js";
import { library, release } from "./library.js";

/** The options for a command that finds a new library, with `files` beside it. */
async function onNewLibrary(files = {}) {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(library);
  const { env, close } = await startSurroundings(database.url);
  onTestFinished(close);
  // On MySQL the release's init wrote the database's name, and each test's database has a name of its own.
  const renamed = Object.entries(files).map(([name, text]) => [
    name,
    text.replace(recordedName, database.name),
  ]);
  return { files: Object.fromEntries(renamed), env: { ...env, DATABASE_URL: database.url } };
}

async function printedSchema(flags, options) {
  const { code, stdout, stderr } = await runCommand(["schema", ...flags], options);
  expect(code, stderr).toBe(0);
  return stdout;
}

describe("the command", needs("a URL"), () => {
  test("prints all of the released schema with no config", async () => {
    expect(schemaChanges(release.sdl, await printedSchema([], await onNewLibrary()))).toEqual([]);
  });

  test("starts on the config that the release's init wrote, and gives its schema", async () => {
    const options = await onNewLibrary({ "rowgate.config.ts": release.starter.text });

    expect(schemaChanges(release.starter.sdl, await printedSchema([], options))).toEqual([]);
    const { send } = await startCommand([], options);
    expect(await send("{ book(id: 1) { title } deleted: book(id: 5) { title } }")).toEqual({
      data: { book: { title: "Tides" }, deleted: null },
    });
  });

  test.each(Object.entries(release.configs))(
    "gives the released schemas and answers under %s",
    async (file, { schemas, exchanges }) => {
      const options = await onNewLibrary({ [file]: configs.find((each) => each.file === file).text });

      for (const { flags, sdl } of schemas) {
        const today = await printedSchema(["--config", file, ...flags], options);
        expect(schemaChanges(sdl, today), flags.join(" ")).toEqual([]);
      }
      const { url } = await startCommand(["--config", file], options);
      for (const { request, answer } of exchanges)
        expect(await ask(url, request), JSON.stringify(request)).toEqual(answer);
    },
  );
});
