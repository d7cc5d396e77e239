import type postgres from "postgres";
import { DatabaseError, type LocalSettings, type Rows } from "../../contract.js";
import { type Client, type Query, queryOn } from "./query.js";
import { settingStatement } from "./row-security.js";

const textType = 25;

/** The statement that starts each transaction by applying its settings. */
export class Prelude {
  readonly #text: string;
  readonly #parameters: unknown[];

  /** With `after`, a write-ahead log position, it also asks whether this standby has replayed the log that far. */
  constructor(
    pool: postgres.Sql,
    settings: LocalSettings,
    private readonly after?: string,
  ) {
    const { text, parameters } = settingStatement(settings);
    this.#text = after
      ? `${text}, pg_catalog.pg_last_wal_replay_lsn() >= $${parameters.push(after)}::pg_lsn`
      : text;
    // With their types given, the driver has no need to ask the server for them first.
    this.#parameters = parameters.map((value) => pool.typed(value, textType));
  }

  on(client: Client): Query<Rows> {
    return queryOn(client, this.#text, this.#parameters, true);
  }

  /** Throws if the statement's result says that the standby is behind. */
  check([row]: Rows): void {
    if (this.after && row?.at(-1) !== "t")
      throw new DatabaseError("UNAVAILABLE", "The replica is behind this client's last write.");
  }
}
