/** What Rowgate tells its operator. No event holds a row's values or a password. */
export type LogEvent =
  | { type: "notice"; message: string }
  | { type: "error"; message: string }
  | { type: "sql"; text: string; durationMs: number };

export type Log = (event: LogEvent) => void;

export function logToStderr({ sql }: { sql: boolean }): Log {
  return (event) => {
    if (event.type !== "sql") console.error(`rowgate: ${event.message}`);
    else if (sql) console.error(`sql (${event.durationMs.toFixed(1)} ms): ${event.text}`);
  };
}
