import { randomUUID } from "node:crypto";
import postgres from "postgres";
import { inject } from "vitest";
import { validateConfig } from "../../src/config/validate.js";
import { databaseOn } from "../../src/dialects/postgres/pglite.js";
import { createGateway, gatewayFor } from "../../src/gateway.js";
import { Project } from "../../src/project.js";

const serverUrl = inject("serverUrl");

/** True on PGlite. A test that needs a second connection, a URL or a timeout says `test.skipIf(noServer)`. */
export const noServer = !serverUrl;

const connect = (url) => postgres(url, { max: 4, onnotice: () => {}, prepare: false });

async function administer(statement) {
  const admin = connect(serverUrl);
  await admin.unsafe(statement).finally(() => admin.end());
}

async function serverDatabase() {
  const name = `test_${randomUUID().replaceAll("-", "")}`;
  await administer(`create database ${name}`);
  const url = serverUrl.replace(/postgres$/, name);
  const client = connect(url);
  return {
    name,
    url,
    /** The test's own postgres.js pool. */
    client,
    script: (text) => client.begin((transaction) => transaction.unsafe(text)),
    sql: async (text, parameters = []) => [...(await client.unsafe(text, parameters))],
    open: (config) => createGateway({ ...config, database: { url, ...config.database } }),
    async drop() {
      await client.end({ timeout: 0 });
      await administer(`drop database ${name} with (force)`);
    },
  };
}

const spareEngines = [];

/** PGlite takes seconds to start, so an instance is emptied and used again. */
async function embeddedDatabase() {
  const { PGlite } = await import("@electric-sql/pglite");
  let engine = spareEngines.pop();
  if (!engine) {
    const client = await PGlite.create();
    engine = {
      client,
      parsers: { ...client.parsers, 20: String },
      database: await databaseOn(client, "PGlite", async () => {}),
    };
  }
  const { client, parsers, database } = engine;
  const sql = async (text, parameters = []) => (await client.query(text, parameters, { parsers })).rows;
  return {
    script: (text) => client.exec(text),
    sql,
    open: async (config) => gatewayFor(new Project(database, validateConfig(config), config.log)),
    async drop() {
      await client.exec("reset role; set time zone 'UTC'");
      const schemas = await sql(
        "select quote_ident(nspname) as name from pg_namespace where nspname !~ '^(pg_|information_schema)'",
      );
      await client.exec(
        `${schemas.map(({ name }) => `drop schema ${name} cascade;`).join("")} create schema public`,
      );
      spareEngines.push(engine);
    },
  };
}

/** An empty database of the test's own. */
export const createDatabase = () => (noServer ? embeddedDatabase() : serverDatabase());
