import type postgres from "postgres";
import { messageOf } from "../../../core/errors.js";
import { alreadyClosed } from "../../common/errors.js";
import type { ConnectionOptions, LocalSettings } from "../../contract.js";
import { outputSettings } from "../dialect.js";
import { isTlsFailure, poolerCannotPrepare, unsupportedVersion } from "./errors.js";
import { createPool, type Handshake, useHandshake } from "./pool-options.js";
import type { Transport } from "./tls.js";
import type { Target } from "./url.js";

/** A handshake that has worked, and what was read back through it. */
export interface Negotiated extends Handshake {
  /** Behind a pooler, the settings that each transaction applies. */
  local?: LocalSettings;
  writable: boolean;
}

const oldestVersion = 13;

/** It calls the function behind `pg_settings`, because hardened databases revoke access to that view. */
const readBack = `select pg_catalog.current_setting('server_version_num'), pg_catalog.pg_backend_pid(),
  pg_catalog.current_setting('transaction_read_only'),
  (select pg_catalog.json_object_agg(pg_catalog.lower(name), setting) from pg_catalog.pg_show_all_settings()
    where context in ('user', 'superuser'))`;

const codeOf = (error: unknown) => String((error as { code?: string }).code);
const refusesSettings = (error: unknown) =>
  codeOf(error) === "08P01" && /startup parameter/i.test(messageOf(error));

/** The settings in libpq's `options` parameter, which is a command line of `-c name=value` and `--name=value`. */
function settingsIn(commandLine = ""): Record<string, string> {
  const found = commandLine.matchAll(/(?:^|\s)(?:-c\s*|--)([\w.-]+)=((?:\\.|\S)*)/g);
  return Object.fromEntries(
    [...found].map(([, name = "", value = ""]) => [name.replaceAll("-", "_"), value.replace(/\\(.)/g, "$1")]),
  );
}

/**
 * A pooler that keeps track of prepared statements gives each a name of its own on the server. Any other pooler
 * passes our name on, and the statement is then missing from the next server connection that it lends us.
 */
const renamesStatements = (pool: postgres.Sql) =>
  pool.begin(async (client) => {
    const { name } = (await client`select 1`).statement;
    const found = await client.unsafe("select 1 from pg_catalog.pg_prepared_statement() where name = $1", [
      name,
    ]);
    if (found.length > 0) await client.unsafe(`deallocate "${name}"`);
    return found.length === 0;
  });

/**
 * Finds out how to connect to one server, on trial connections. A proxy can drop the start-up message's settings
 * without saying so, and can lend the server connection to other clients, so both are checked.
 */
export class Negotiator {
  readonly #own: Record<string, string>;
  #last?: Negotiated;
  #trial?: postgres.Sql;
  #closed = false;

  constructor(
    private readonly target: Target,
    private readonly options: ConnectionOptions,
  ) {
    this.#own = {
      statement_timeout: String(options.statementTimeoutMs),
      // JIT compilation of a large statement can take longer than running it, and the timeout cannot interrupt it.
      jit: "off",
      ...outputSettings,
    };
  }

  /** Rejects with the driver's error. Calls must not overlap. */
  async negotiate(): Promise<Negotiated> {
    let failure: unknown;
    for (const transport of this.target.tls.transports) {
      try {
        this.#last = await this.#over(transport);
        return this.#last;
      } catch (error) {
        // "No pg_hba.conf entry" only says that this transport is the wrong one, so an earlier reason is better.
        if (!failure || codeOf(error) !== "28000" || codeOf(failure) === "SSL_NOT_SUPPORTED") failure = error;
        if (!this.#mayBeTransport(error)) break;
      }
    }
    throw failure;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#trial?.end({ timeout: 0 });
  }

  /** Whether another transport might succeed. A server that had TLS and now hangs up is down, and keeps its TLS. */
  #mayBeTransport(error: unknown): boolean {
    const code = codeOf(error);
    if (code === "CONNECTION_CLOSED" || code === "ECONNRESET") return !this.#last?.transport;
    return isTlsFailure(code) || /^(28...|08P01)$/.test(code);
  }

  async #over(transport: Transport): Promise<Negotiated> {
    const { pooler } = this.options;
    if (pooler === true || pooler === "prepared" || this.#last?.pooler) return this.#shared(transport);
    return (await this.#dedicated(transport)) ?? this.#shared(transport);
  }

  /** Succeeds if the session has our settings and is ours alone. */
  async #dedicated(transport: Transport): Promise<Negotiated | undefined> {
    const { settings } = this.target;
    const declared = this.options.pooler === "session";
    const all = { ...this.#own, ...settings };
    const startups = [all];
    if (declared) {
      // Neon forwards only `options`. It is not the first choice, because RDS Proxy refuses it.
      const { options, application_name, ...rest } = all;
      const flags = Object.entries(rest).map(
        ([name, value]) => `-c ${name}=${value.replace(/[\\\s]/g, "\\$&")}`,
      );
      startups.push({ ...all, options: [options ?? [], flags].flat().join(" ") });
    }
    const overridden = Object.keys(settings).map((name) => name.toLowerCase());
    const expected = Object.entries(this.#own).filter(([name]) => !overridden.includes(name));
    for (const startup of startups) {
      const handshake = { transport, startup, pooler: false };
      const seen = await this.#try(handshake).catch((error) =>
        refusesSettings(error) || startup !== all ? undefined : Promise.reject(error),
      );
      if (!seen) return undefined;
      // DateStyle reads back with the order of its fields, as in "ISO, MDY".
      const kept = expected.every(
        ([name, value]) => seen.settings[name.toLowerCase()]?.split(",")[0] === value,
      );
      if (kept && (declared || seen.isDirect)) return { ...handshake, writable: seen.writable };
    }
    return undefined;
  }

  async #shared(transport: Transport): Promise<Negotiated> {
    const { options, application_name, ...named } = this.target.settings;
    const poolerPrepares = this.options.pooler === "prepared";
    const handshake = { transport, startup: this.target.settings, pooler: true, poolerPrepares };
    const { settings, writable } = await this.#try(handshake).catch((error) => {
      if (!refusesSettings(error)) throw error;
      handshake.startup = application_name ? { application_name } : {};
      return this.#try(handshake);
    });
    // A parameter that is no setting was meant for the proxy.
    const known = (given: Record<string, string>) =>
      Object.fromEntries(
        Object.entries(given)
          .map(([name, value]) => [name.toLowerCase(), value] as const)
          .filter(([name]) => name in settings || name === "role" || name.includes(".")),
      );
    const local = { ...known(settingsIn(options)), ...known(this.#own), ...known(named) };
    // A default would take effect only in the next transaction.
    const readOnly = /^(on|true|yes|1)$/i.test(local.default_transaction_read_only ?? "");
    if (readOnly) local.transaction_read_only = "on";
    return { ...handshake, local, writable: writable && !readOnly };
  }

  async #try(handshake: Handshake) {
    if (this.#closed) throw alreadyClosed();
    const trial = createPool(this.target, { ...this.options, poolSize: 1, poolWaitMs: 0 });
    // Each host gets the time to connect, and then the statement gets it once more.
    const waitSeconds = this.target.connectTimeoutSeconds * (trial.options.host.length + 1);
    Object.assign(trial.options, { query_timeout: waitSeconds });
    useHandshake(trial, handshake);
    this.#trial = trial;
    try {
      const rows = await trial.unsafe(readBack).values();
      const [version, pid, readOnly, settings] = rows[0] as string[];
      const major = Math.floor(Number(version) / 10_000);
      if (major < oldestVersion) throw unsupportedVersion(major, oldestVersion);
      // A pooler makes up the process id that it announces, because the client has no process of its own.
      const isDirect = Number(pid) === rows.state.pid;
      if (handshake.poolerPrepares && !isDirect && trial.options.prepare && !(await renamesStatements(trial)))
        throw poolerCannotPrepare();
      return {
        settings: JSON.parse(String(settings)) as Record<string, string>,
        isDirect,
        writable: readOnly === "off",
      };
    } finally {
      await trial.end({ timeout: 1 });
    }
  }
}
