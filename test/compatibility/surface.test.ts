import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createClient } from "graphql-ws";
import { expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { configSchema } from "../../src/config/schema.js";
import * as rowgate from "../../src/index.js";
import { folderWith, runCommand, startCommand } from "../support/command.js";
import { released } from "./fixtures.js";
import { libraryFile, runProgram } from "./program.js";
import { visitRoutes } from "./requests.js";
import { configKeys, helpEntries } from "./surface.js";

const release = released("surface");
const root = fileURLToPath(new URL("../..", import.meta.url));
const lost = (before, today) => before.filter((each) => !today.includes(each));

test("the package keeps its command, its entries and its exports", () => {
  const { bin, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const kinds = Object.entries(rowgate).map(([name, value]) => [name, typeof value]);

  expect(lost(release.package.commands, Object.keys(bin))).toEqual([]);
  expect(lost(release.package.entries, Object.keys(exports))).toEqual([]);
  expect(Object.fromEntries(kinds)).toMatchObject(release.exports);
});

test("a program written for the release compiles, and sees what it saw", () => {
  expect(runProgram(root, folderWith(), release.types)).toMatchObject(release.program);
});

test("the config takes every released key and listed value", () => {
  expect(lost(release.configKeys, configKeys(configSchema))).toEqual([]);
});

test("the config's defaults are the released ones, though a limit may rise", () => {
  const { limits, ...others } = release.configDefaults;
  const today = configSchema.parse({});

  expect(today).toMatchObject(others);
  for (const [name, value] of Object.entries(limits))
    expect(today.limits[name], name).toBeGreaterThanOrEqual(value);
});

test.each(Object.entries(release.help))(
  "`rowgate %s` keeps its commands and flags",
  async (command, entries) => {
    const { stdout } = await runCommand([command, "--help"].filter(Boolean));

    expect(lost(entries, helpEntries(stdout))).toEqual([]);
  },
);

test.each(release.generated)(
  "`generate` with $flags writes every released file",
  async ({ flags, files }) => {
    const out = folderWith();

    const { code, stderr } = await runCommand([
      "generate",
      "--db",
      libraryFile(folderWith()),
      "--out",
      out,
      ...flags,
    ]);

    expect(code, stderr).toBe(0);
    expect(lost(files, readdirSync(out, { recursive: true }))).toEqual([]);
  },
);

test("the released routes answer as they did, with the released metrics", async () => {
  const { url } = await startCommand(["--db", libraryFile(folderWith()), "--metrics"]);
  const socket = createClient({ url: url.replace("http", "ws"), webSocketImpl: WebSocket, retryAttempts: 0 });
  onTestFinished(() => socket.dispose());

  const { routes, metrics } = await visitRoutes(url);
  const { value } = await socket.iterate({ query: "subscription { tag(id: 1) { label } }" }).next();

  expect(routes).toMatchObject(release.http.routes);
  expect(lost(release.http.metrics, metrics)).toEqual([]);
  expect(value).toEqual({ data: { tag: { label: "sea" } } });
});
