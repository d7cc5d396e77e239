import { describe, expect, onTestFinished, test } from "vitest";
import { runCommand, startCommand } from "../support/command.js";
import { createDatabase, noServer } from "../support/database.js";

async function databaseUrl() {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(
    "create table note (id int primary key, body text); insert into note values (1, 'abc')",
  );
  return database.url;
}

const utf16 = (text) => Buffer.from(text, "utf16le");
const crlf = (text) => text.replaceAll("\n", "\r\n");
const savings = Object.entries({
  "UTF-8 with a mark and CRLF": (text) => `\ufeff${crlf(text)}`,
  "UTF-16 as PowerShell writes it": (text) => utf16(`\ufeff${crlf(text)}`),
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 with no mark": (text) => utf16(text),
});

const computed = 'computed: { size: { type: "Int", sql: () => sql`length(body)` } }';
const settings = `{ tables: { note: { name: "Memo", ${computed} } } }`;

describe.skipIf(noServer)("a config in a folder where rowgate is not installed", () => {
  test.each(
    Object.entries({
      "TypeScript that imports types and a file of its own": {
        "rowgate.config.ts": `import { defineConfig, type Config } from "rowgate";
          import { settings } from "./parts/settings.js";
          export default defineConfig(settings satisfies Config);`,
        "parts/settings.ts": `import { sql } from "rowgate"; export const settings: object = ${settings};`,
      },
      "a .js module": {
        "rowgate.config.js": `import { sql } from "drizzle-orm"; export default ${settings};`,
      },
      CommonJS: {
        "rowgate.config.js": `const { sql } = require("rowgate"); module.exports = ${settings};`,
      },
      "an .mjs module that awaits and imports another": {
        "rowgate.config.mjs": 'import { settings } from "./settings.mjs"; export default await settings;',
        "settings.mjs": `import { sql } from "rowgate"; export const settings = Promise.resolve(${settings});`,
      },
      "a module that imports another in an ESM package": {
        "package.json": '{ "type": "module" }',
        "rowgate.config.js": 'export { settings as default } from "./settings.js";',
        "settings.js": `import { sql } from "rowgate"; export const settings = ${settings};`,
      },
      "TypeScript in UTF-16": {
        "rowgate.config.ts": utf16(`\ufeffimport { sql } from "rowgate";\r\nexport default ${settings};\r\n`),
      },
    }),
  )("%s", async (_, files) => {
    const server = await startCommand(["--db", await databaseUrl()], { files });
    expect(await server.send("{ memo(id: 1) { size } }")).toEqual({ data: { memo: { size: 3 } } });
  });

  test("JSON may name a schema for the editor", async () => {
    const files = {
      "rowgate.config.json": '{ "$schema": "./x.json", "tables": { "note": { "name": "Memo" } } }',
    };
    expect((await runCommand(["schema", "--db", await databaseUrl()], { files })).stdout).toContain(
      "type Memo ",
    );
  });

  test("JSON may spell an exact number in any way", async () => {
    const limits = '{ "maxRows": 1e4, "maxBatch": 500.0, "maxDepth": 0.2E+2 }';
    const files = { "rowgate.config.json": `{ "limits": ${limits}, "snowflakeNode": 0 }` };
    expect((await runCommand(["schema", "--db", await databaseUrl()], { files })).stdout).toContain(
      "type Note ",
    );
  });

  test("sees the variables of .env", async () => {
    const files = {
      ".env": `SHOP_URL=${await databaseUrl()}\n`,
      "rowgate.config.mjs": "export default { database: { url: process.env.SHOP_URL } };",
    };
    expect((await runCommand(["schema"], { files })).stdout).toContain("type Note ");
  });
});

describe.skipIf(noServer)("files as Windows saves them", () => {
  test.each(savings)("%s", async (_, save) => {
    const files = {
      ".env": save(`DATABASE_URL=${await databaseUrl()}\nOTHER=1\n`),
      "rowgate.config.json": save(
        '{\n  // A comment\n  "tables": { "note": { "name": "Memo", "description": "Café 备忘", }, },\n}\n',
      ),
    };
    const { stdout, stderr } = await runCommand(["schema"], { files });
    expect(stderr).toBe("");
    expect(stdout).toMatch(/Café 备忘.*type Memo /s);
  });

  test.each([
    'DATABASE_URL="@"',
    "DATABASE_URL='@'",
    'export DATABASE_URL="@" # local',
    "  DATABASE_URL = @  ",
    "# DATABASE_URL=pglite:\r\nDATABASE_URL=@",
  ])(".env holding %j", async (line) => {
    const files = { ".env": `${line.replace("@", await databaseUrl())}\r\n` };
    expect((await runCommand(["schema"], { files })).stdout).toContain("type Note ");
  });
});

test.each([
  ["a missing comma", { "rowgate.config.json": '{\r\n"include": []\r\n"exclude": []}' }, /comma.* line 3/],
  ["a key given twice", { "rowgate.config.json": '{"tables":{"a":{},"a":{}}}' }, /tables\.a: .*twice/],
  [
    "a number that would be rounded",
    { "rowgate.config.json": '{"tables":{"a":{"columns":{"b":{"enum":{"C":0.12345678901234567890123}}}}}}' },
    /tables\.a\.columns\.b\.enum\.C: .*rounded/,
  ],
  ["an empty file", { "rowgate.config.json": "" }, /rowgate\.config\.json is not valid JSON/],
  ["a list", { "rowgate.config.json": "[]" }, /one JSON object/],
  ["a code page", { "rowgate.config.json": Buffer.from('{"é":1}', "latin1") }, /Save it as UTF-8/],
  ["an unknown key", { "rowgate.config.json": '{"tabels":{}}' }, /tabels: .*"tables"/],
  ["a section that is text", { "rowgate.config.json": '{"database":"shop"}' }, /at database: /],
  ["two configs", { "rowgate.config.json": "{}", "rowgate.config.js": "" }, /config\.js and .*config\.json/],
  ["a syntax error", { "rowgate.config.ts": "export default {\n  a: ,\n}" }, /rowgate\.config\.ts:2/],
  ["no default export", { "rowgate.config.ts": "export const config = {};" }, /as the default/],
  ["no export at all", { "rowgate.config.ts": 'const config = { exclude: ["*"] };' }, /as the default/],
  ["an exported function", { "rowgate.config.mjs": "export default () => ({});" }, /as the default/],
  ["a missing import", { "rowgate.config.mjs": 'import "./absent.js";' }, /Cannot load .*absent\.js/],
  ["a cmd line in .env", { ".env": "A=1\r\nset DATABASE_URL=pglite:\r\n" }, /Line 2 of \.env/],
  [
    "a # that would cut the URL in .env",
    { ".env": "A=1\nDATABASE_URL=pglite:a#b" },
    /Line 2 of \.env has a #/,
  ],
  ["a PowerShell line in .env", { ".env": '$env:DATABASE_URL = "pglite:"' }, /Line 1 of \.env/],
])("%s stops the command with one line that names the cause", async (_, files, cause) => {
  const { code, stdout, stderr } = await runCommand(["schema"], { files });
  expect(stderr).toMatch(cause);
  expect(stderr).toMatch(/^rowgate: .*\n$/);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
});
