import postgres from "postgres";

const connect = (url, more) => postgres(url, { max: 4, onnotice: () => {}, prepare: false, ...more });

let admin: postgres.Sql;

export async function create(serverUrl, name) {
  admin ??= connect(serverUrl, { idle_timeout: 5 });
  await admin.unsafe(`create database ${name}`);
  const url = serverUrl.replace(/postgres$/, name);
  const client = connect(url);
  return {
    name,
    url,
    client,
    script: (text) => client.begin((transaction) => transaction.unsafe(String(text))),
    sql: async (text, parameters = []) => [...(await client.unsafe(String(text), parameters))],
    async drop() {
      await client.end({ timeout: 0 });
      await admin.unsafe(`drop database ${name} with (force)`);
    },
  };
}

export const emptyTables = (database) =>
  database.script(`do $$ begin execute (
    select 'truncate ' || string_agg(format('%I', tablename), ', ') || ' restart identity cascade'
    from pg_tables where schemaname = 'public'); end $$`);
