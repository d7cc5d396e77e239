import { execFileSync } from "node:child_process";
import { once } from "node:events";
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

const password = "test-only-password";

/** The folder of PostgreSQL's server programs, if they are installed. */
export function findPostgres() {
  if (process.env.ROWGATE_TEST_DATABASE === "pglite") return undefined;
  const debian = "/usr/lib/postgresql";
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => b - a) : [];
  const folders = [
    process.env.ROWGATE_POSTGRES_BIN,
    ...versions.map((version) => join(debian, version, "bin")),
    ...process.env.PATH.split(delimiter),
  ];
  return folders.find(
    (folder) => folder && ["initdb", "pg_ctl", "psql"].every((name) => existsSync(join(folder, name))),
  );
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a throwaway server on loopback. */
export async function startCluster(programs = findPostgres()) {
  const home = mkdtempSync(join(tmpdir(), "rowgate-postgres-"));
  const data = join(home, "data");
  // PostgreSQL refuses to run as root.
  const idOfNobody = (flag) => Number(execFileSync("id", [flag, "nobody"]));
  const user = process.getuid?.() === 0 ? { uid: idOfNobody("-u"), gid: idOfNobody("-g") } : {};
  if (user.uid) chownSync(home, user.uid, user.gid);
  const run = (program, ...args) =>
    execFileSync(join(programs, program), args, { ...user, cwd: home, stdio: "pipe" });

  const port = await freePort();
  writeFileSync(join(home, "password"), password);
  run(
    "initdb",
    "-D",
    data,
    "-U",
    "postgres",
    "-A",
    "scram-sha-256",
    "--pwfile=password",
    "-E",
    "UTF8",
    "--no-sync",
    `--locale=${process.platform === "linux" ? "C.UTF-8" : "C"}`,
  );
  const settings = `port = ${port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\nfsync = off\nmax_connections = 300\ntimezone = 'UTC'\n`;
  appendFileSync(join(data, "postgresql.conf"), settings);

  const start = () => run("pg_ctl", "-D", data, "-l", join(home, "log"), "-w", "start");
  const stop = () =>
    existsSync(join(data, "postmaster.pid")) && run("pg_ctl", "-D", data, "-m", "immediate", "-w", "stop");
  start();
  return {
    url: `postgres://postgres:${password}@127.0.0.1:${port}/postgres`,
    start,
    stop,
    remove() {
      stop();
      rmSync(home, { recursive: true, force: true });
    },
  };
}
