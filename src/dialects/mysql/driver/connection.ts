import type { Connection, FieldPacket, ResultSetHeader, TypeCastField } from "mysql2";
import { RowCollector } from "../../../core/memory.js";
import { afterHangUp, type RequestState } from "../../../core/request-state.js";
import { connectionLost, timedOut } from "../../common/errors.js";
import { DatabaseError, type InsertResult, type Row, type Session } from "../../contract.js";
import { translateError } from "./errors.js";
import { interpolate } from "./placeholders.js";

/** What the first connection finds out about the server. */
export interface ServerInfo {
  mariadb: boolean;
  maxPacketBytes: number;
  /** Interrupts the statement that a connection is running. */
  interrupt(threadId: number): void;
}

export interface Result extends InsertResult {
  readonly fields: readonly FieldPacket[];
  /** The session's zone, in which TIMESTAMP values are printed. */
  readonly zone: string;
}

/** KILL QUERY needs a new connection and discards the old one, so a statement first gets this long to finish. */
const interruptDelayMs = 250;
const answerAfterInterruptMs = 10_000;
const maxTimerMs = 2 ** 31 - 1;
const binary = 63;
const bytesTypes = new Set([15, 16, 242, 249, 250, 251, 252, 253, 254, 255]);

/**
 * Keeps values as text, because the driver's own conversions round numbers and shift times. Bytes come out as
 * Latin-1.
 */
export const keepText = (field: TypeCastField) =>
  field.type === "JSON" ? field.string("utf8") : field.string();

export const holdsBytes = (field: FieldPacket) =>
  field.characterSet === binary && bytesTypes.has(field.columnType ?? 0);

/** One connection, which runs one statement at a time and within a time limit. */
export class MysqlConnection implements Session {
  /** The connection must not be used again. */
  broken = false;
  zone = "+00:00";
  /** When the session's time zone must be set again, or 0 for a connection that has not been configured. */
  zoneExpiresAt = 0;
  #lost = false;
  /** Fails the running statement. */
  #failRunning?: (error: DatabaseError) => void;

  constructor(
    readonly driver: Connection,
    private readonly server: ServerInfo,
    private readonly limits: { statementTimeoutMs: number; maxResponseBytes?: number },
  ) {}

  /** Records that the connection has ended, and fails the running statement. */
  markLost(state?: string): void {
    this.broken = this.#lost = true;
    this.#failRunning?.(connectionLost(state));
  }

  run(text: string, parameters: Row = [], requestState?: RequestState, commits = false): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#lost) throw new DatabaseError("UNAVAILABLE", "The connection to the database was lost.");
      const statement = this.#checkLength(interpolate(text, parameters));
      const collector = commits ? undefined : new RowCollector<Row>(this.limits.maxResponseBytes ?? Infinity);
      const writtenRows: Row[] = [];
      let fields: FieldPacket[] | undefined;
      let bytesAt: number[] = [];
      let header: ResultSetHeader | undefined;
      let interrupted = false;

      const interrupt = () => {
        if (interrupted || this.#failRunning !== settle) return;
        // The KILL could arrive late and hit the connection's next statement, so the connection is not reused.
        interrupted = this.broken = true;
        this.server.interrupt(this.driver.threadId);
        clearTimeout(timer);
        timer = setTimeout(() => this.markLost("QUERY_TIMEOUT"), answerAfterInterruptMs);
      };
      // MySQL's own time limit covers only SELECT, and no server's helps once it has stopped answering.
      let timer = setTimeout(
        interrupt,
        Math.min(this.limits.statementTimeoutMs + interruptDelayMs, maxTimerMs),
      );
      const unwatch = requestState && afterHangUp(requestState, interruptDelayMs, interrupt);

      const settle = (error?: DatabaseError) => {
        if (this.#failRunning !== settle) return;
        this.#failRunning = undefined;
        clearTimeout(timer);
        unwatch?.();
        collector?.end();
        this.broken ||= !!error?.facts.inFlight;
        // An interrupted function such as SLEEP returns a value in place of an error.
        const failure = collector?.failure ?? error ?? (interrupted && !commits && timedOut());
        if (failure) return reject(failure);
        const rows = collector?.rows ?? writtenRows;
        const count = fields ? rows.length : (header?.affectedRows ?? 0);
        // The driver reads the key as a signed number.
        const firstKey = header?.insertId ? String(BigInt.asUintN(64, BigInt(header.insertId))) : undefined;
        resolve(Object.assign(rows, { count, firstKey, fields: fields ?? [], zone: this.zone }));
      };
      this.#failRunning = settle;

      this.driver
        .query(statement)
        .on("fields", (described: FieldPacket[] | undefined) => {
          if (fields || !described) return;
          fields = described;
          if (described.some(holdsBytes))
            bytesAt = described.flatMap((each, at) => (holdsBytes(each) ? at : []));
        })
        .on("result", (row: unknown, result: number) => {
          // A procedure gives several results, and the first is taken.
          if (!Array.isArray(row)) header = row as ResultSetHeader;
          if (!Array.isArray(row) || result > 0) return;
          for (const at of bytesAt) row[at] &&= Buffer.from(row[at], "latin1").toString("hex");
          if (!collector) writtenRows.push(row);
          else if (!collector.add(row)) interrupt();
        })
        .on("error", (thrown) => settle(translateError(thrown, this.server.mariadb)))
        .on("end", () => settle());
    });
  }

  /**
   * Refuses a statement longer than max_allowed_packet, to which the server would respond by closing the
   * connection.
   */
  #checkLength(statement: string): string {
    const maxBytes = this.server.maxPacketBytes - 16;
    if (statement.length * 3 < maxBytes || Buffer.byteLength(statement) < maxBytes) return statement;
    throw new DatabaseError(
      "LIMIT_EXCEEDED",
      `The statement is longer than the database's max_allowed_packet of ${this.server.maxPacketBytes} bytes.`,
      { hint: "Send less at once, or raise that setting." },
    );
  }
}
