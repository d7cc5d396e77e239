import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { createConnection } from "mysql2/promise";
import { host } from "../settings.mjs";
import { freePort, startChild } from "../setup/child.mjs";
import { onCleanUp, temporaryFolder } from "../setup/cleanup.mjs";
import { findPrograms } from "../setup/programs.mjs";

// As on PostgreSQL, every table fits in memory and no commit waits for the disk.
const serverFlags = [
  "--innodb-buffer-pool-size=512M",
  "--innodb-log-file-size=512M",
  "--innodb-flush-log-at-trx-commit=0",
  "--innodb-doublewrite=0",
  "--character-set-server=utf8mb4",
  "--skip-name-resolve",
];

const words = {
  numbers: (count) => `(select seq as n from seq_1_to_${count}) as numbers`,
  truncate: "truncate",
  analyze: "analyze table",
  roomForUpdates: "",
  settle: ["analyze table item, artist, album, genre, track"],
};

/** Starts an empty server in a temporary folder. Both are gone when the benchmark ends. */
export async function startMariadb() {
  const [install, program] = findPrograms("MariaDB", ["mariadb-install-db", "mariadbd"], ["/usr/sbin"]);
  const folder = temporaryFolder();
  const common = ["--no-defaults", `--datadir=${join(folder, "data")}`, `--user=${userInfo().username}`];
  const init = startChild("mariadb-install-db", install, [...common, "--skip-test-db"]);
  if ((await init.exitCode) !== 0) throw init.failure("failed.");

  const password = randomUUID();
  const firstStatements = join(folder, "init.sql");
  writeFileSync(
    firstStatements,
    `create database bench;\ngrant all on bench.* to bench@'${host}' identified by '${password}';\n`,
  );
  const port = await freePort();
  const place = [`--bind-address=${host}`, `--port=${port}`, `--socket=${join(folder, "socket")}`];
  const args = [...common, ...place, ...serverFlags, `--init-file=${firstStatements}`];
  // The data is about to be deleted, so nothing needs flushing.
  const server = startChild("MariaDB", program, args, { stopSignal: "SIGKILL" });

  const url = `mariadb://bench:${password}@${host}:${port}/bench`;
  let connection;
  await server.waitUntil(async () => {
    connection = await createConnection({ uri: url, multipleStatements: true, rowsAsArray: true });
    return true;
  });
  onCleanUp(() => connection.destroy());
  const rows = async (text, values) => (await connection.query(text, values))[0];
  // The scripts that fill the tables are in standard SQL.
  await rows("set sql_mode = concat(@@sql_mode, ',PIPES_AS_CONCAT,NO_BACKSLASH_ESCAPES')");
  const [[version]] = await rows("select substring_index(version(), '-', 1)");
  return {
    kind: "mariadb",
    title: "MariaDB",
    version,
    url,
    folder,
    pid: server.process.pid,
    words,
    rows,
    script: rows,
  };
}
