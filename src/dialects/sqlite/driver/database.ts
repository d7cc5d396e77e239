import { accessSync, constants } from "node:fs";
import { messageOf, StartupError } from "../../../core/errors.js";
import { alreadyClosed } from "../../common/errors.js";
import { readOnlyRefusal } from "../../common/read-only.js";
import type {
  ConnectionOptions,
  Database,
  Rows,
  Session,
  SqlParameters,
  Transaction,
} from "../../contract.js";
import { typeFor } from "../catalog/column-types.js";
import { inferStoredForms } from "../catalog/infer-forms.js";
import { introspect } from "../catalog/introspect.js";
import { sqliteDialect } from "../dialect.js";
import { retryWhileBusy } from "./busy-retry.js";
import { statementSent } from "./clock.js";
import { Connection } from "./connection.js";
import { ConstraintFinder } from "./constraints.js";
import { busy } from "./errors.js";
import { takeLease } from "./lease.js";
import { kindOfColumn, type Result } from "./result-rows.js";
import { OpenTransaction, withoutComment } from "./transaction.js";
import { findFile } from "./url.js";
import { SqliteWriter } from "./writer.js";

const readerSettings = ["query_only = on", "cache_size = -32000"];

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Opens a SQLite file. Reads have connections of their own, so they see only what is committed. */
export async function openSqlite(
  url: string,
  { poolSize, statementTimeoutMs, maxResponseBytes = 0, readOnly }: ConnectionOptions,
): Promise<Database> {
  const path = findFile(url);
  const file = { path, maxResponseBytes };
  const wait = <T>(attempt: () => T | Promise<T>) => retryWhileBusy(statementTimeoutMs, attempt);
  // One of the pragmas reads the file's header and schema, so opening can meet a lock or a damaged file.
  const reader = await wait(() => new Connection(file, readerSettings)).catch((error) => {
    throw new StartupError(`Cannot open ${path}: ${messageOf(error)}`);
  });
  const constraints = new ConstraintFinder();
  const writer = new SqliteWriter(file, statementTimeoutMs, constraints);
  const connections = [reader];
  const idle: Connection[] = [];
  let snapshots = 0;
  let closed = false;

  function refuseIfClosed(): void {
    if (closed) throw alreadyClosed();
  }

  function spareConnection(): Connection {
    refuseIfClosed();
    const spare = idle.pop();
    if (spare) return spare;
    if (snapshots >= poolSize) throw busy();
    const connection = new Connection(file, readerSettings);
    connections.push(connection);
    snapshots++;
    return connection;
  }

  async function inSnapshot<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await wait(spareConnection);
    try {
      connection.query("begin", []);
      return await work(connection);
    } finally {
      connection.rollBack();
      idle.push(connection);
    }
  }

  /** A PRAGMA counts as a write here, so no statement can switch `query_only` off. */
  function read(connection: Connection, text: string, parameters: SqlParameters): Rows {
    if (readOnly && connection.prepare(text).writes) throw readOnlyRefusal();
    return connection.query(text, parameters);
  }

  const snapshot = <T>(work: (transaction: Transaction) => Promise<T>) =>
    inSnapshot((connection) =>
      new OpenTransaction(connection, statementTimeoutMs, (text, parameters) =>
        read(connection, text, parameters),
      ).perform(work),
    );

  return {
    dialect: sqliteDialect,
    defaultSchema: "main",
    description: `SQLite database ${path}`,
    run(commented, parameters) {
      statementSent();
      const text = withoutComment(commented);
      return wait<Rows>(() =>
        !readOnly && reader.prepare(text).writes
          ? writer.run(text, parameters)
          : read(reader, text, parameters),
      );
    },
    transaction: (mode, work) => (mode === "write" && !readOnly ? writer.transaction(work) : snapshot(work)),
    introspect: () =>
      inSnapshot(async (connection) => {
        const session: Session = {
          run: (text, parameters) => wait(() => connection.query(text, parameters)),
        };
        const { catalog, rules } = await introspect(session, isWritable(path));
        constraints.rules = rules;
        await inferStoredForms(session, catalog.tables);
        return catalog;
      }),
    describe: (rows) =>
      (rows as Result).names.map((name, index) => ({
        name,
        type: typeFor(kindOfColumn(rows as Result, index)),
      })),
    async lease(count) {
      refuseIfClosed();
      const { number, holder } = takeLease(path, count);
      connections.push(holder);
      return { number, held: true };
    },
    async close() {
      await writer.close();
      closed = true;
      for (const connection of connections) connection.close();
    },
  };
}
