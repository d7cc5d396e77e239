import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { host, poolSize } from "../settings.mjs";
import { freePort, startChild } from "../setup/child.mjs";
import { findPrograms } from "../setup/programs.mjs";
import { serverAccount } from "./postgres-binaries.mjs";

export const findPgbouncer = () => findPrograms("PgBouncer", ["pgbouncer"], ["/usr/sbin"])[0];

/** PgBouncer in transaction mode before one PostgreSQL database. */
export async function startPgbouncer({ url, folder }) {
  const program = findPgbouncer();
  const direct = new URL(url);
  const port = await freePort();
  const [users, settings] = ["users", "ini"].map((ending) => join(folder, `pgbouncer-${port}.${ending}`));
  writeFileSync(users, `"${direct.username}" "${direct.password}"\n`);
  const lines = [
    "[databases]",
    `* = host=${host} port=${direct.port}`,
    "[pgbouncer]",
    `listen_addr = ${host}`,
    `listen_port = ${port}`,
    "unix_socket_dir =",
    "auth_type = scram-sha-256",
    `auth_file = ${users}`,
    "pool_mode = transaction",
    `default_pool_size = ${poolSize}`,
  ];
  writeFileSync(settings, `${lines.join("\n")}\n`);
  // On SIGTERM, newer versions wait for their clients to leave.
  const child = startChild("PgBouncer", program, [settings], {
    cwd: folder,
    stopSignal: "SIGKILL",
    ...serverAccount(),
  });
  const pooled = Object.assign(new URL(url), { port }).href;
  // This imports the driver, which listing the studies must not need.
  const { acceptsQueries } = await import("./postgres.mjs");
  await child.waitUntil(() => acceptsQueries(pooled));
  const version = /[\d.]+/.exec(execFileSync(program, ["--version"], { encoding: "utf8" }))[0];
  return { url: pooled, version, stop: child.stop };
}
