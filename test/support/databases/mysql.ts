import { createConnection, createPool } from "mysql2/promise";
import { target } from "../capabilities.js";
import { Native, Translator } from "../translate/translator.js";

/** On MySQL the one in information_schema fails while any connection runs a statement that holds an emoji. */
export const processList = `${target === "mysql" ? "performance_schema" : "information_schema"}.processlist`;

const exact = {
  supportBigNumbers: true,
  bigNumberStrings: true,
  dateStrings: true,
  multipleStatements: true,
};

/** With these SQL modes, quotes, backslashes and || mean what they mean in PostgreSQL. */
const standardSession = `set time_zone = '+00:00',
  sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT,NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO',
  ${target === "mysql" ? "cte_max_recursion_depth" : "max_recursive_iterations"} = 1000000`;

const types = { tiny: 1, timestamp: 7, date: 10, datetime: 12 };

function kindOf({ columnType, columnLength }) {
  if (columnType === types.tiny && columnLength === 1) return "boolean";
  return [types.timestamp, types.date, types.datetime].includes(columnType) ? "time" : undefined;
}

export async function create(serverUrl, name) {
  const session = await createConnection({ uri: serverUrl, ...exact });
  await session.query(`create database ${name}; use ${name}; ${standardSession}`);
  const url = serverUrl + name;
  const client = createPool({ uri: url, ...exact, connectionLimit: 4 });
  const translator = new Translator(target);
  const failed = (text) => (error) => {
    throw new Error(`${error.message}\nin: ${text.slice(0, 1000)}`, { cause: error });
  };
  return {
    name,
    url,
    client,
    async script(text) {
      if (text instanceof Native) return client.query(String(text));
      for (const statement of translator.script(text))
        await session.query(statement).catch(failed(statement));
    },
    async sql(text, parameters = []) {
      if (text instanceof Native) return (await client.query(String(text), parameters))[0];
      const { statement, readRows } = translator.query(text, parameters);
      const [rows, columns] = await session
        .query({ sql: statement, rowsAsArray: true })
        .catch(failed(statement));
      return columns
        ? readRows(
            rows,
            columns.map((column) => ({ name: column.name, kind: kindOf(column) })),
          )
        : [];
    },
    async drop() {
      await client.end();
      // An open transaction would keep the drop waiting.
      const [others] = await session.query(
        `select id as id from ${processList} where db = database() and id <> connection_id()`,
      );
      for (const { id } of others) await session.query(`kill ${id}`).catch(() => {});
      await session.query(`drop database ${name}`);
      await session.end();
    },
  };
}

export async function emptyTables(database) {
  const tables = await database.sql(`select t.table_name as name, c.column_name as counter
    from information_schema.tables t left join information_schema.columns c
      on c.table_schema = database() and c.table_name = t.table_name and c.extra like '%auto_increment%'
    where t.table_schema = database() and t.table_type = 'BASE TABLE'`);
  // TRUNCATE is slow, but only it restarts a counter.
  const statements = tables.map(({ name, counter }) => `${counter ? "truncate" : "delete from"} "${name}"`);
  await database.script(`set foreign_key_checks = 0; ${statements.join(";")}; set foreign_key_checks = 1`);
}
