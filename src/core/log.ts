/** Where an event comes from, as far as that is known. */
export interface LogOrigin {
  requestId?: string;
  /** The name of one of the config's `databases`. */
  database?: string;
  worker?: number;
}

/** One request that has ended. */
export interface RequestRecord {
  operationName?: string;
  operationType?: "query" | "mutation" | "subscription";
  /** 499 when the client left before the answer, and absent for `execute`. */
  status?: number;
  /** The code of the response's first error. */
  errorCode?: string;
  statements: number;
  durationMs: number;
  traceId?: string;
}

/** An event for the operator's log. No event holds a row's values or a password. */
export type LogEvent = LogOrigin &
  (
    | { type: "notice"; message: string }
    | { type: "error"; message: string }
    | { type: "sql"; text: string; durationMs: number }
    | { type: "slow"; message: string; text: string; durationMs: number }
    | ({ type: "request"; message: string } & RequestRecord)
  );

export type Log = (event: LogEvent) => void;

function originOf({ worker, database, requestId }: LogOrigin): string {
  const parts = [worker && `worker ${worker}`, database, requestId].filter(Boolean);
  return parts.length > 0 ? ` [${parts.join(", ")}]` : "";
}

export function logToStderr({ sql }: { sql: boolean }): Log {
  return (event) => {
    if (event.type === "sql" || event.type === "slow") {
      if (!sql && event.type === "sql") return;
      const kind = event.type === "slow" ? "slow sql" : "sql";
      console.error(`${kind} (${event.durationMs.toFixed(1)} ms)${originOf(event)}: ${event.text}`);
    } else console.error(`rowgate${originOf(event)}: ${event.message}`);
  };
}
