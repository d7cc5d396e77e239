import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createConnection } from "mysql2/promise";
import { findMariadb, findMysql, freePort, password, serverHome } from "./programs.js";

const sharedFlags = [
  // Debian's config file and MySQL's own builds choose the same.
  "--character-set-server=utf8mb4",
  "--innodb-flush-log-at-trx-commit=0",
  "--innodb-doublewrite=0",
  "--innodb-use-native-aio=0",
  "--innodb-file-per-table=0",
  "--skip-log-bin",
];

const flavours = {
  mariadb: {
    find: findMariadb,
    program: "mariadbd",
    installer: (folder) =>
      [folder, join(folder, "../bin")].map((at) => join(at, "mariadb-install-db")).find(existsSync),
    install: ["--skip-test-db", "--skip-name-resolve"],
    flags: ["--innodb-log-file-size=32M"],
  },
  mysql: {
    find: findMysql,
    program: "mysqld",
    installer: (folder) => join(folder, "mysqld"),
    install: ["--initialize-insecure"],
    flags: ["--mysqlx=OFF"],
  },
};

/** Starts a throwaway "mariadb" or "mysql" on loopback. Its URL names no database. Await `start` and `stop`. */
export async function startMysqlServer(flavour, moreFlags = []) {
  const { find, program, installer, install, flags } = flavours[flavour];
  const folder = find();
  const { home, options } = serverHome(flavour);
  const common = [
    "--no-defaults",
    `--datadir=${join(home, "data")}`,
    `--tmpdir=${home}`,
    ...sharedFlags,
    ...flags,
  ];
  execFileSync(installer(folder), [...common, ...install], { ...options, stdio: "pipe" });

  const port = await freePort();
  const account = "tester@'127.0.0.1'";
  const [log, init] = [join(home, "log.err"), join(home, "init.sql")];
  writeFileSync(
    init,
    `create user if not exists ${account} identified by '${password}';\ngrant all on *.* to ${account} with grant option;\n`,
  );
  const serving = [
    ...common,
    ...[
      "--bind-address=127.0.0.1",
      `--port=${port}`,
      `--socket=${join(home, "socket")}`,
      "--skip-name-resolve",
    ],
    ...[`--log-error=${log}`, `--init-file=${init}`, "--max-connections=300", ...moreFlags],
  ];
  const url = `${flavour}://tester:${password}@127.0.0.1:${port}/`;
  let child: ReturnType<typeof spawn>;
  const isRunning = () => child.exitCode === null && child.signalCode === null;

  /** Gives the server's version once it answers. */
  async function start() {
    child = spawn(join(folder, program), serving, { ...options, stdio: "ignore" });
    for (const deadline = Date.now() + 100_000; isRunning() && Date.now() < deadline; await sleep(50)) {
      // This is the account's first login, the only one for which the client needs MySQL's public key.
      const connection = await createConnection({ uri: url, allowPublicKeyRetrieval: true }).catch(
        (error) => {
          if (error.code === "ECONNREFUSED") return undefined;
          child.kill("SIGKILL");
          throw error;
        },
      );
      if (!connection) continue;
      const [[{ version }]] = await connection.query("select version() as version");
      await connection.end();
      return version.split("-")[0];
    }
    child.kill("SIGKILL");
    throw new Error(`${program} did not start:\n${readFileSync(log, "utf8")}`);
  }

  function remove() {
    child.kill("SIGKILL");
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  }

  const version = await start().catch((error) => {
    remove();
    throw error;
  });
  return {
    url,
    version,
    start,
    async stop() {
      if (!isRunning()) return;
      child.kill("SIGKILL");
      await once(child, "exit");
    },
    remove,
  };
}
