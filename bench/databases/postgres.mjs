import { randomUUID } from "node:crypto";
import { chownSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import postgres from "postgres";
import { host } from "../settings.mjs";
import { freePort, startChild } from "../setup/child.mjs";
import { onCleanUp, temporaryFolder } from "../setup/cleanup.mjs";
import { findPostgresBinaries, serverAccount } from "./postgres-binaries.mjs";

const serverSettings = {
  listen_addresses: host,
  unix_socket_directories: "",
  // Servers keep their pools between studies.
  max_connections: 200,
  // The workloads' tables fit in memory and no commit waits for the disk: the gateways are what is measured.
  shared_buffers: "512MB",
  fsync: "off",
  // A vacuum or a checkpoint would be billed to whichever contender happened to be running.
  autovacuum: "off",
  checkpoint_timeout: "1h",
  max_wal_size: "4GB",
  // These two only make the tables sooner: large indexes, and a thousand tables in one transaction.
  maintenance_work_mem: "1GB",
  max_locks_per_transaction: 256,
  // Only the `plans` study turns tracking on, and only for its own database.
  shared_preload_libraries: "pg_stat_statements",
  "pg_stat_statements.track": "none",
};

const words = {
  numbers: (count) => `generate_series(1, ${count}::bigint) as n`,
  truncate: "truncate",
  analyze: "analyze",
  roomForUpdates: "with (fillfactor = 70)",
  settle: ["vacuum (freeze, analyze)", "checkpoint"],
};

/** Starts an empty server in a temporary folder. Both are gone when the benchmark ends. */
export async function startPostgres(extension) {
  const [initdb, program] = findPostgresBinaries(extension);
  const account = serverAccount();
  const folder = temporaryFolder();
  const password = randomUUID();
  writeFileSync(join(folder, "password"), password, { mode: 0o644 });
  if (account) chownSync(folder, account.uid, account.gid);
  const spawnOptions = { cwd: folder, ...account };

  const initArgs = ["-D", "data", "-U", "bench", "--pwfile=password", "--auth=scram-sha-256", "--no-sync"];
  const init = startChild("initdb", initdb, [...initArgs, "--encoding=UTF8", "--locale=C"], spawnOptions);
  if ((await init.exitCode) !== 0) throw init.failure("failed.");

  const port = await freePort();
  const settings = Object.entries({ ...serverSettings, port }).map(([name, value]) => `--${name}=${value}`);
  const server = startChild("PostgreSQL", program, ["-D", "data", ...settings], {
    ...spawnOptions,
    // Immediate shutdown: the data is about to be deleted.
    stopSignal: "SIGQUIT",
  });

  const urlOf = (name) => `postgres://bench:${password}@${host}:${port}/${name}`;
  await server.waitUntil(() => acceptsQueries(urlOf("postgres")));
  const { pid, stderr: log } = server.process;
  const connect = (name) => ({
    kind: "postgres",
    title: "PostgreSQL",
    folder,
    pid,
    log,
    words,
    ...open(urlOf(name)),
  });
  const main = connect("postgres");

  async function createDatabase(name) {
    await main.script(`create database ${name}`);
    const database = connect(name);
    async function drop() {
      await database.sql.end({ timeout: 0 });
      await main.script(`drop database ${name} with (force)`);
    }
    return { ...database, drop };
  }

  const [[version]] = await main.rows("show server_version", []);
  return { ...main, version: version.split(" ")[0], createDatabase, stop: server.stop };
}

function open(url) {
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  onCleanUp(() => sql.end({ timeout: 0 }));
  return {
    url,
    sql,
    script: (text) => sql.unsafe(text),
    rows: (text, values) => sql.unsafe(text, values).values(),
  };
}

export async function acceptsQueries(url) {
  const sql = postgres(url, { max: 1, connect_timeout: 2 });
  try {
    await sql`select 1`;
    return true;
  } finally {
    await sql.end({ timeout: 0 });
  }
}
