import { rmSync } from "node:fs";
import { startCluster } from "./cluster.js";
import { startMysqlServer } from "./mysql-server.js";
import { scratchFolder } from "./programs.js";

function sqliteFolder() {
  const folder = scratchFolder("sqlite");
  return { url: folder, remove: () => rmSync(folder, { recursive: true, force: true }) };
}

const starters = {
  postgres: ["a throwaway PostgreSQL", () => startCluster()],
  pglite: ["PGlite", () => ({ url: "", remove() {} })],
  mariadb: ["a throwaway MariaDB", () => startMysqlServer("mariadb")],
  mysql: ["a throwaway MySQL", () => startMysqlServer("mysql")],
  sqlite: ["SQLite", sqliteFolder],
};

/** Runs once for each project that has tests to run, so only their servers start. */
export default async function setup(project) {
  const [title, start] = starters[project.config.env.TEST_TARGET];
  const server = await start();
  // An interrupted run gets no teardown.
  process.once("exit", server.remove);
  project.provide("serverUrl", server.url);
  console.log(`"${project.name}" runs on ${[title, server.version].filter(Boolean).join(" ")}.`);
  return server.remove;
}
