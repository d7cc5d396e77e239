import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { unescape as percentDecoded } from "node:querystring";
import { messageOf, StartupError } from "../../../core/errors.js";
import { alreadyClosed } from "../../common/errors.js";
import {
  type ConnectionOptions,
  type Database,
  DatabaseError,
  type Rows,
  type Session,
  type Transaction,
} from "../../contract.js";
import { typeFor } from "../catalog/column-types.js";
import { inferStoredForms } from "../catalog/infer-forms.js";
import { introspect } from "../catalog/introspect.js";
import { sqliteDialect } from "../dialect.js";
import { retryWhileBusy } from "./busy-retry.js";
import { statementSent } from "./clock.js";
import { Connection, type Parameters } from "./connection.js";
import { ConstraintFinder } from "./constraints.js";
import { busy } from "./errors.js";
import { lockNumber } from "./lease.js";
import { kindOfColumn, type Result } from "./result-rows.js";
import { OpenTransaction, withoutComment } from "./transaction.js";
import { SqliteWriter } from "./writer.js";

const readerSettings = ["query_only = on", "cache_size = -32000"];

/** The path as it is written, or percent-decoded when only that names a file. */
function existingPath(path: string): string {
  const decoded = percentDecoded(path);
  return !existsSync(path) && existsSync(decoded) ? decoded : path;
}

/** The file that `sqlite:FILE` names. It is only looked at: closing it would drop the locks that SQLite holds on it. */
function findFile(url: string): string {
  const given = url.replace(/^sqlite:(\/\/)?/i, "");
  if (given === "" || given === ":memory:")
    throw new StartupError("A SQLite URL must name a database file that exists, as in sqlite:./shop.db.");
  // A shell does not expand the ~ after "sqlite:".
  const path = existingPath(resolve(given.replace(/^~(?=\/|$)/, homedir)));
  try {
    if (!statSync(path).isFile())
      throw new StartupError(`${path} is not a file, so it is no SQLite database.`);
    accessSync(path, constants.R_OK);
    return realpathSync(path);
  } catch (error) {
    if (error instanceof StartupError) throw error;
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "ENOENT")
      throw new StartupError(`Cannot open the SQLite database ${path}: ${messageOf(error)}.`);
    // What follows a "?" may be a key.
    const [name, options] = path.split("?");
    const advice =
      options === undefined ? "Rowgate does not create one." : "A SQLite URL takes no parameters.";
    throw new StartupError(
      `There is no SQLite database at ${name}${options === undefined ? "" : "?…"}. ${advice}`,
    );
  }
}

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
  // One of the settings reads the file's header and structure.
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
  function read(connection: Connection, text: string, parameters: Parameters): Rows {
    if (readOnly && connection.prepare(text).writes)
      throw new DatabaseError("FORBIDDEN", "The database is read-only.");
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
      const { number, holder } = lockNumber(path, count);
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
