import { randomUUID } from "node:crypto";
import { chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import postgres from "postgres";
import { host } from "../settings.mjs";
import { freePort, startChild } from "./child.mjs";
import { onCleanUp } from "./cleanup.mjs";
import { findPostgresBinaries, serverAccount } from "./postgres-binaries.mjs";

const serverSettings = {
  listen_addresses: host,
  unix_socket_directories: "",
  // Every table fits in memory and no commit waits for the disk: the gateways are what is measured.
  shared_buffers: "512MB",
  fsync: "off",
  // A vacuum or a checkpoint would be billed to whichever contender happened to be running.
  autovacuum: "off",
  checkpoint_timeout: "1h",
  max_wal_size: "4GB",
};

/** Starts an empty server in a temporary folder. Both are gone when the benchmark ends. */
export async function startPostgres() {
  const binaries = findPostgresBinaries();
  const account = serverAccount();
  const folder = mkdtempSync(join(tmpdir(), "rowgate-bench-"));
  onCleanUp(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  const password = randomUUID();
  writeFileSync(join(folder, "password"), password, { mode: 0o644 });
  if (account) chownSync(folder, account.uid, account.gid);
  const spawnOptions = { cwd: folder, ...account };

  const initArgs = ["-D", "data", "-U", "bench", "--pwfile=password", "--auth=scram-sha-256", "--no-sync"];
  const localeArgs = ["--encoding=UTF8", "--locale=C"];
  const init = startChild("initdb", join(binaries, "initdb"), [...initArgs, ...localeArgs], spawnOptions);
  if ((await init.exitCode) !== 0) throw init.failure("failed.");

  const port = await freePort();
  const settings = Object.entries({ ...serverSettings, port }).map(([name, value]) => `--${name}=${value}`);
  const server = startChild("PostgreSQL", join(binaries, "postgres"), ["-D", "data", ...settings], {
    ...spawnOptions,
    // Immediate shutdown: the data is about to be deleted.
    stopSignal: "SIGQUIT",
  });

  const url = `postgres://bench:${password}@${host}:${port}/postgres`;
  await server.waitUntil(() => acceptsQueries(url));
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  onCleanUp(() => sql.end({ timeout: 0 }));
  const [{ server_version: version }] = await sql`show server_version`;
  return { url, sql, version, folder, pid: server.process.pid };
}

async function acceptsQueries(url) {
  const sql = postgres(url, { max: 1, connect_timeout: 2 });
  try {
    await sql`select 1`;
    return true;
  } finally {
    await sql.end({ timeout: 0 });
  }
}
