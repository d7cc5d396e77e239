import { execFileSync } from "node:child_process";
import { createHash, createHmac, pbkdf2Sync, randomBytes } from "node:crypto";
import { appendFileSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findPostgres, freePort, password, serverHome } from "./programs.js";

export { findPostgres, freePort };

/** The password as SCRAM stores it, with one round in place of the 4,096 that every new connection would pay for. */
function cheapVerifier() {
  const salt = randomBytes(16);
  const salted = pbkdf2Sync(password, salt, 1, 32, "sha256");
  const key = (name) => createHmac("sha256", salted).update(name).digest();
  const stored = createHash("sha256").update(key("Client Key")).digest("base64");
  return `SCRAM-SHA-256$1:${salt.toString("base64")}$${stored}:${key("Server Key").toString("base64")}`;
}

const settings = `
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
max_connections = 300
timezone = 'UTC'
fsync = off
full_page_writes = off
max_wal_size = 256MB
`;

/** Starts a throwaway PostgreSQL on loopback. */
export async function startCluster(programs = findPostgres()) {
  const { home, options } = serverHome("postgres");
  const data = join(home, "data");
  const run = (program, ...args) =>
    execFileSync(join(programs, program), args, { ...options, stdio: "pipe" });

  const port = await freePort();
  const version = String(run("pg_ctl", "--version")).match(/\d[\d.]*/)[0];
  // Before version 14, initdb reads only the first 99 characters of the file.
  writeFileSync(join(home, "password"), Number.parseInt(version, 10) < 14 ? password : cheapVerifier());
  const login = ["--username=postgres", "--auth=scram-sha-256", "--pwfile=password"];
  const locale = process.platform === "linux" ? "C.UTF-8" : "C";
  run("initdb", "-D", data, ...login, "--encoding=UTF8", `--locale=${locale}`, "--no-sync");
  appendFileSync(join(data, "postgresql.conf"), `port = ${port}${settings}`);

  const start = () => run("pg_ctl", "-D", data, "-l", join(home, "log"), "-w", "start");
  const stop = () =>
    existsSync(join(data, "postmaster.pid")) && run("pg_ctl", "-D", data, "-m", "immediate", "-w", "stop");
  start();
  return {
    url: `postgres://postgres:${password}@127.0.0.1:${port}/postgres`,
    version,
    /** The folder that holds the data directory, `data`. */
    home,
    start,
    stop,
    remove() {
      stop();
      rmSync(home, { recursive: true, force: true });
    },
  };
}
