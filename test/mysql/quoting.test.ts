import fc from "fast-check";
import { createConnection } from "mysql2/promise";
import { expect, onTestFinished, test } from "vitest";
import { interpolate } from "../../src/dialects/mysql/driver/placeholders.js";
import { openDatabase } from "../../src/dialects/open.js";
import { serveShared } from "../support/api.js";
import { target } from "../support/capabilities.js";

const api = serveShared("create table note (id int primary key)");

// In UTF-8, the last byte of each of the non-ASCII characters starts a character in GBK, Big5 or Shift JIS.
const unit = fc.constantFrom(..."''\\\\\0\"`?%_#;, \n\r\x1a0nZ¿中ぁ縗¥😀", "--", "/*", "*/");
const texts = fc.sample(fc.string({ unit, minLength: 1, maxLength: 8 }), { seed: 20, numRuns: 1500 });
const statement = interpolate(`select ${texts.map(() => "hex(?)").join()}, 'end'`, texts);
const hexOf = (text) => Buffer.from(text).toString("hex").toUpperCase();

async function connect() {
  const connection = await createConnection({ uri: api.database.url, rowsAsArray: true });
  onTestFinished(() => connection.end());
  // The driver follows a change of character set. Here it must go on sending UTF-8, whatever the server expects.
  const { charsetNumber } = connection.config;
  Object.defineProperty(connection.config, "charsetNumber", { get: () => charsetNumber, set() {} });
  return async (text) => {
    const [rows] = await connection.query(text);
    return Array.isArray(rows) ? rows.map((row) => row.map(String)) : [];
  };
}

const modes =
  `ALLOW_INVALID_DATES ANSI ANSI_QUOTES ERROR_FOR_DIVISION_BY_ZERO HIGH_NOT_PRECEDENCE IGNORE_SPACE
  NO_AUTO_VALUE_ON_ZERO NO_BACKSLASH_ESCAPES NO_DIR_IN_CREATE NO_ENGINE_SUBSTITUTION NO_UNSIGNED_SUBTRACTION
  NO_ZERO_DATE NO_ZERO_IN_DATE ONLY_FULL_GROUP_BY PAD_CHAR_TO_FULL_LENGTH PIPES_AS_CONCAT REAL_AS_FLOAT
  STRICT_ALL_TABLES STRICT_TRANS_TABLES TRADITIONAL TIME_TRUNCATE_FRACTIONAL`.split(/\s+/);

async function everyMode(run) {
  if (target === "mysql") return modes;
  const [[list]] = await run(
    "select enum_value_list from information_schema.system_variables where variable_name = 'SQL_MODE'",
  );
  return list.split(",");
}

test("a value arrives unchanged in every sql_mode, and stays one value without backslash escapes", async () => {
  const run = await connect();
  for (const mode of ["", ...(await everyMode(run))]) {
    await run(`set sql_mode = '${mode}'`);
    const expected =
      mode === "NO_BACKSLASH_ESCAPES"
        ? texts.map((text) => text.replaceAll("\\", "\\\\").replaceAll("\0", "\\0"))
        : texts;
    expect(await run(statement), mode).toEqual([[...expected.map(hexOf), "end"]]);
  }
});

test("a value stays one value in every character set that a client may use", async () => {
  const run = await connect();
  const names = (await run("show character set")).map(([name]) => name);
  for (const name of names.filter((each) => !/^(ucs2|utf16|utf32|filename)/.test(each))) {
    // With a binary connection character set, the server keeps the bytes of a literal as it has read them.
    await run(`set character_set_client = '${name}', character_set_connection = 'binary'`);
    expect(await run(statement), name).toEqual([[...texts.map(hexOf), "end"]]);
  }
});

test.each([
  "set names sjis",
  "set session_track_system_variables = '', names sjis",
  "set sql_mode = 'NO_BACKSLASH_ESCAPES'",
])("after custom SQL has run %s, no value is sent on that connection", async (change) => {
  const database = await openDatabase(
    api.database.url,
    { poolSize: 1, statementTimeoutMs: 30_000 },
    () => {},
  );
  onTestFinished(() => database.close());
  const changing = database.transaction("write", async (transaction) => {
    await transaction.run(change, []);
    return transaction.run("select ?", ["¥\\"]);
  });
  await expect(changing).rejects.toThrow("changed the session's");
  expect((await database.run("select ?", ["¥\\"]))[0]).toEqual(["¥\\"]);
});
