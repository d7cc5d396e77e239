import type { Settings } from "../config/schema.js";
import { messageOf } from "../core/errors.js";
import { type Log, type LogEvent, logToStderr } from "../core/log.js";

const levels = { notice: "info", request: "info", sql: "debug", slow: "warn", error: "error" } as const;

async function logAsJson({ sql }: { sql: boolean }): Promise<Log> {
  const { default: pino } = await import("pino");
  // The destination is unbuffered, so that the last lines before a crash are not lost. After an error pino
  // would keep every unwritten line in memory, so the destination is dropped and opened again.
  const open = () =>
    pino.destination({ dest: 2, sync: true }).on("error", () => {
      destination = undefined;
    });
  let destination: ReturnType<typeof pino.destination> | undefined;
  const write = (line: string) => {
    destination ??= open();
    destination.write(line);
  };
  const logger = pino({ name: "rowgate", level: sql ? "debug" : "info" }, { write });
  return (event) => {
    const { message = "A statement ran.", ...fields }: LogEvent & { message?: string } = event;
    if ("durationMs" in fields) fields.durationMs = rounded(fields.durationMs);
    logger[levels[event.type]](fields, "%s", message);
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
