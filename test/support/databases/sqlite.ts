import { rmSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "libsql";
import { Native, native, Translator } from "../translate/translator.js";

const kinds = { boolean: /^bool/i, time: /^(date|timestamp)/i, text: /^bigint/i, json: /^json/i };

function columnOf({ name, type }) {
  const scale = /^(?:numeric|decimal)\s*\(\d+,\s*(\d+)/i.exec(type)?.[1];
  return { name, scale, kind: Object.keys(kinds).find((kind) => kinds[kind].test(type)) };
}

export async function create(folder, name) {
  const file = join(folder, `${name}.db`);
  const client = new Sqlite(file);
  client.exec(
    "pragma journal_mode = wal; pragma synchronous = off; pragma foreign_keys = on; pragma case_sensitive_like = on",
  );
  const translator = new Translator("sqlite");
  function naming(text, work) {
    try {
      return work();
    } catch (error) {
      throw new Error(`${error.message}\nin: ${text.slice(0, 1000)}`, { cause: error });
    }
  }
  return {
    name,
    url: `sqlite:${file}`,
    file,
    client,
    async script(text) {
      for (const statement of text instanceof Native ? [String(text)] : translator.script(text))
        naming(statement, () => client.exec(statement));
    },
    async sql(text, parameters = []) {
      if (text instanceof Native) return client.prepare(String(text)).all(parameters);
      const { statement, readRows } = translator.query(text, parameters);
      return naming(statement, () => {
        const prepared = client.prepare(statement).safeIntegers(true);
        const columns = prepared.columns().map(columnOf);
        if (columns.length > 0) return readRows(prepared.raw(true).all(), columns);
        prepared.run();
        return [];
      });
    },
    async drop() {
      client.close();
      for (const suffix of ["", "-wal", "-shm", "-rowgate"])
        rmSync(file + suffix, { force: true, recursive: true });
    },
  };
}

export async function emptyTables(database) {
  // The counters are in a table too, sqlite_sequence.
  const tables = await database.sql("select name from sqlite_schema where type = 'table'");
  const statements = tables.map(({ name }) => `delete from "${name}"`);
  await database.script(
    native(`pragma foreign_keys = off; ${statements.join(";")}; pragma foreign_keys = on`),
  );
}
