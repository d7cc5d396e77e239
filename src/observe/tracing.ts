import {
  type Context,
  context,
  INVALID_SPANID,
  isSpanContextValid,
  propagation,
  SpanKind,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";
import type { Caller } from "../core/caller.js";
import type { Log, RequestRecord } from "../core/log.js";
import type { StatementRun } from "../core/request-state.js";

export interface RequestSpan {
  traceId?: string;
  /**
   * Runs `work`, and the listeners that it adds to the emitter `events`, with this span as the active one.
   */
  within<T>(work: () => T, events?: object): T;
  statement(run: StatementRun): void;
  end(record: RequestRecord): void;
}

const traceparent = /^(?!ff)[\da-f]{2}-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(?:-|$)/;

/** The registered propagator reads the headers. With none registered, `traceparent` is still honoured. */
function remoteParent(headers: Caller["headers"]): Context {
  const extracted = propagation.extract(context.active(), headers);
  if (trace.getSpanContext(extracted) || propagation.fields().length > 0) return extracted;
  const [, traceId = "", spanId = "", flags = ""] = traceparent.exec(String(headers.traceparent)) ?? [];
  const parent = { traceId, spanId, traceFlags: Number.parseInt(flags, 16), isRemote: true };
  return isSpanContextValid(parent) ? trace.setSpanContext(extracted, parent) : extracted;
}

/**
 * OpenTelemetry spans for requests and their statements. Documents, variables and error messages are left
 * out, because they may contain row values.
 */
export class Tracing {
  readonly #tracer = trace.getTracer("rowgate");
  #warned = false;

  constructor(private readonly log: Log) {}

  begin(headers: Caller["headers"], requestId: string, database: string | undefined): RequestSpan {
    // The host's own instrumentation may have made the server's span already.
    const nested = trace.getActiveSpan() !== undefined;
    const parent = nested ? context.active() : remoteParent(headers);
    // One clock for the request and its statements, so that they nest exactly.
    const epochMs = Date.now() - performance.now();
    const span = this.#tracer.startSpan(
      "GraphQL Operation",
      {
        kind: nested ? SpanKind.INTERNAL : SpanKind.SERVER,
        startTime: epochMs + performance.now(),
        attributes: { "rowgate.request_id": requestId, "rowgate.database": database },
      },
      parent,
    );
    const own = trace.setSpan(parent, span);
    const { traceId, spanId } = span.spanContext();
    if (spanId === (trace.getSpanContext(parent)?.spanId ?? INVALID_SPANID)) this.#warnOfNoProvider();

    return {
      traceId: spanId === INVALID_SPANID ? undefined : traceId,
      within(work, events) {
        if (events) context.bind(own, events);
        return context.with(own, work);
      },
      statement: ({ dialect, text, startedAt, durationMs, failure }) => {
        if (!span.isRecording()) return;
        const verb = /^\W*([a-z]+)/i.exec(text)?.[1]?.toUpperCase() ?? "SQL";
        const options = {
          kind: SpanKind.CLIENT,
          startTime: epochMs + startedAt,
          attributes: {
            "db.system.name": dialect === "postgres" ? "postgresql" : dialect,
            "db.query.text": text,
          },
        };
        const child = this.#tracer.startSpan(verb, options, own);
        if (failure !== undefined) {
          child.setAttribute("error.type", (failure as { code?: string }).code ?? "INTERNAL");
          child.setStatus({ code: SpanStatusCode.ERROR });
        }
        child.end(epochMs + startedAt + durationMs);
      },
      end({ operationType, operationName, status, errorCode }) {
        if (operationType)
          span.updateName(operationName ? `${operationType} ${operationName}` : operationType);
        span.setAttributes({
          "graphql.operation.type": operationType,
          "graphql.operation.name": operationName,
          "http.response.status_code": status,
          "error.type": errorCode,
        });
        if (errorCode) span.setStatus({ code: SpanStatusCode.ERROR });
        span.end(epochMs + performance.now());
      },
    };
  }

  #warnOfNoProvider(): void {
    if (this.#warned) return;
    this.#warned = true;
    this.log({
      type: "notice",
      message:
        "tracing is on, but this process has registered no OpenTelemetry provider, so no span is kept.",
    });
  }

  /**
   * Exports the spans that the provider has buffered. OpenTelemetry's API has no call for that, but the SDK's
   * providers do.
   */
  async flush(): Promise<void> {
    type Provider = { getDelegate?(): Provider; forceFlush?(): Promise<void> };
    const provider = trace.getTracerProvider() as Provider;
    await (provider.getDelegate?.() ?? provider)
      .forceFlush?.()
      .catch(() => this.log({ type: "error", message: "The last spans could not be sent." }));
  }
}
