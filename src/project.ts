import type { Catalog } from "./catalog/catalog.js";
import type { Config, Settings } from "./config/schema.js";
import { validateConfig } from "./config/validate.js";
import { messageOf, StartupError } from "./core/errors.js";
import { type Log, logToStderr } from "./core/log.js";
import type { Database } from "./dialects/contract.js";
import { openDatabase } from "./dialects/open.js";
import { Engine } from "./engine/engine.js";
import { Snowflakes } from "./engine/write/snowflakes.js";
import { Api } from "./graphql/api.js";
import { buildModel } from "./model/build.js";
import { functionNames } from "./model/routines.js";

/** An open database with its settings: what the gateway and every command start from. */
export class Project {
  readonly #snowflakes: Snowflakes;

  constructor(
    readonly database: Database,
    readonly settings: Settings,
    readonly log: Log,
  ) {
    this.#snowflakes = new Snowflakes((count) => database.lease(count), settings.snowflakeNode);
  }

  static async open(config: Config): Promise<Project> {
    const settings = validateConfig(config);
    const log = settings.log ?? logToStderr({ sql: false });
    const url = settings.database.url ?? process.env.DATABASE_URL;
    if (!url)
      log({
        type: "notice",
        message: "No database was named, so this is the demo. Use --db URL or DATABASE_URL for yours.",
      });
    const options = {
      poolSize: settings.database.poolSize,
      statementTimeoutMs: settings.limits.statementTimeoutMs,
    };
    return new Project(await openDatabase(url || "pglite:", options, log), settings, log);
  }

  readCatalog(): Promise<Catalog> {
    const { database, settings } = this;
    return database.introspect(settings.database.schemas, functionNames(settings)).catch((error) => {
      throw new StartupError(`Cannot read the structure of ${database.description}: ${messageOf(error)}`);
    });
  }

  async buildApi(catalog: Catalog): Promise<Api> {
    const { database, settings, log } = this;
    const model = buildModel(catalog, settings);
    const options = {
      snowflakes: this.#snowflakes,
      snapshotReads: settings.database.snapshotReads,
      logSql: settings.log,
    };
    const api = new Api(
      (withContext) => new Engine(model, database, options, withContext),
      log,
      settings.extend,
    );
    await api.engine.verify();
    return api;
  }
}
