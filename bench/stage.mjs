import { startMariadb } from "./databases/mariadb.mjs";
import { startPostgres } from "./databases/postgres.mjs";
import { startSqlite } from "./databases/sqlite.mjs";
import { copyChinook, createParts, createTables, loadChinook } from "./databases/tables.mjs";
import { startGenerator } from "./load/generator.mjs";
import { Unavailable } from "./setup/programs.mjs";
import { chinookFile } from "./setup/samples.mjs";
import { startServer } from "./setup/server.mjs";

const starters = { postgres: startPostgres, mariadb: startMariadb, sqlite: startSqlite };

/** What the studies share. Each database and server starts when a study first asks for it. */
export class Stage {
  /** The versions of the databases that have started. */
  versions = {};
  #databases = new Map();
  #parts = new Map();
  #shared = new Map();
  #endings = [];
  #study;

  constructor({ node, chinook, options }) {
    Object.assign(this, { node, chinook, options, generator: startGenerator(node) });
  }

  /** Runs a study, and then ends what was its own. */
  async during(name, work) {
    this.#study = name;
    try {
      await work();
    } finally {
      while (this.#endings.length > 0) await this.#endings.pop()();
    }
  }

  afterStudy(task) {
    this.#endings.push(task);
  }

  requireChinook() {
    if (!this.chinook) throw new Unavailable(`Set ROWGATE_SAMPLES to a folder with ${chinookFile}.`);
  }

  /** A database that holds the workloads' tables. */
  database(kind = "postgres") {
    if (!this.#databases.has(kind)) this.#databases.set(kind, this.#fill(kind));
    return this.#databases.get(kind);
  }

  async #fill(kind) {
    const database = await starters[kind]();
    this.versions[database.title] = database.version;
    if (this.chinook && kind === "postgres") await loadChinook(database, this.chinook);
    else if (this.chinook) await copyChinook(await this.database(), database);
    await createTables(database);
    return database;
  }

  /** An empty PostgreSQL database for this study alone. With `extension`, it is on a server that has that one. */
  async ownDatabase(name, extension) {
    const server = await (extension ? startPostgres(extension) : this.database());
    if (extension) {
      this.versions[`PostgreSQL with ${extension}`] = server.version;
      this.afterStudy(server.stop);
    }
    const database = await server.createDatabase(name);
    this.afterStudy(database.drop);
    return database;
  }

  /** A PostgreSQL database with that many tables of `createParts`. Studies share it, so none may change it. */
  async partsDatabase(count) {
    if (!this.#parts.has(count)) {
      const database = await (await this.database()).createDatabase(`parts_${count}`);
      await createParts(database, count);
      this.#parts.set(count, database);
    }
    return this.#parts.get(count);
  }

  /** A server for this study alone. `variant` is as `startServer` takes it. */
  async ownServer(contender, database, variant = {}) {
    const profiled = this.options.profile && contender === "rowgate";
    const profileName = profiled && [this.#study, variant.name].filter(Boolean).join("-");
    const server = await startServer(contender, { node: this.node, database, profileName, ...variant });
    this.afterStudy(server.stop);
    return server;
  }

  /** Servers on default settings, for those of `contenders` that were chosen. Priming is slow, so they last. */
  servers(contenders, database) {
    const chosen = contenders.filter((name) => this.options.contenders.includes(name));
    return Promise.all(chosen.map((name) => this.server(name, database)));
  }

  async server(contender, database) {
    // A profile should show one study alone.
    if (this.options.profile && contender === "rowgate") return this.ownServer(contender, database);
    const key = `${contender} ${database.url}`;
    if (!this.#shared.get(key)?.isRunning())
      this.#shared.set(key, await startServer(contender, { node: this.node, database }));
    return this.#shared.get(key);
  }
}
