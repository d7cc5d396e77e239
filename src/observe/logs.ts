import type { Settings } from "../config/schema.js";
import { messageOf } from "../core/errors.js";
import { type Log, logToStderr } from "../core/log.js";
import { LineBatch } from "./line-batch.js";

const levels = { notice: "info", request: "info", sql: "debug", slow: "warn", error: "error" } as const;

async function logAsJson({ sql }: { sql: boolean }): Promise<Log> {
  const { default: pino } = await import("pino");
  // Writes block, so a slow reader cannot make lines pile up. After an error pino would keep every unwritten
  // line in memory, so the destination is dropped and opened again.
  const open = () =>
    pino.destination({ dest: 2, sync: true }).on("error", () => {
      destination = undefined;
    });
  let destination: ReturnType<typeof pino.destination> | undefined;
  const lines = new LineBatch((text) => {
    destination ??= open();
    destination.write(text);
  });
  const logger = pino({ name: "rowgate", level: sql ? "debug" : "info" }, lines);
  return (event) => {
    if (event.type === "sql" && !sql) return;
    const message = "message" in event ? event.message : "A statement ran.";
    // pino leaves out a field that is undefined.
    const fields = { ...event, message: undefined };
    if ("durationMs" in fields) fields.durationMs = rounded(fields.durationMs);
    logger[levels[event.type]](fields, "%s", message);
    // Any other line may explain a crash that gives the process no time to write it later.
    if (event.type !== "request") lines.flush();
  };
}

export const rounded = (durationMs: number) => Math.round(durationMs * 1000) / 1000;

/** The process's log: standard error, the config's `log` function, or both when `logging` asks for output. */
export async function openLog({ logging, log: own }: Settings): Promise<Log> {
  const json = logging.format === "json";
  const write = json ? await logAsJson(logging) : logToStderr(logging);
  if (!own) return write;
  // A statement is logged after it ran, so an error in the user's log function must not fail a committed
  // write.
  const logFailure = (error: unknown) =>
    write({ type: "error", message: `The config's log function failed: ${messageOf(error)}` });
  return (event) => {
    if (json || logging.sql) write(event);
    try {
      const result: unknown = own(event);
      if (result instanceof Promise) result.catch(logFailure);
    } catch (error) {
      logFailure(error);
    }
  };
}
