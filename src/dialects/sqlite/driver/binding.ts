import { pathToFileURL } from "node:url";
import Libsql from "libsql/promise";
import { DatabaseError, type SqlParameters } from "../../contract.js";

// libsql's promise API, whose own types say `any`. A call that returns a promise runs on one of libsql's native
// threads. Every other call runs on the event loop, and blocks it while a thread is using the same connection.

export interface NativeStatement {
  columns(): { name: string }[];
  raw(): NativeStatement;
  safeIntegers(): NativeStatement;
  /** Resets the statement and computes its first row on a thread. The iterator computes the rest. */
  iterate(parameters: SqlParameters): Promise<IterableIterator<unknown[]>>;
  get(parameters: SqlParameters): unknown[] | undefined;
  run(parameters: SqlParameters): unknown;
}

export interface NativeConnection {
  readonly inTransaction: boolean;
  prepare(text: string): Promise<NativeStatement>;
  exec(script: string): Promise<void>;
  /** Safe while `iterate` is running, but it would block until a `prepare` or an `exec` had ended. */
  interrupt(): void;
  close(): void;
}

export function openNative(path: string): NativeConnection {
  try {
    // Without mode=rw, a missing file would be created.
    return new Libsql(`${pathToFileURL(path).href}?mode=rw`, { timeout: 0 }) as unknown as NativeConnection;
  } catch {
    throw new DatabaseError("UNAVAILABLE", "The database's file cannot be opened.");
  }
}

/**
 * Starts libsql's threads. By default there is one for each core, and that many slow statements would hold up all
 * others. libsql reads the number from the environment once, when the process first opens a database.
 */
export function startThreads(count: number): void {
  if (process.env.TOKIO_WORKER_THREADS !== undefined) return;
  process.env.TOKIO_WORKER_THREADS = String(count);
  try {
    new Libsql(":memory:", {}).close();
  } finally {
    delete process.env.TOKIO_WORKER_THREADS;
  }
}
