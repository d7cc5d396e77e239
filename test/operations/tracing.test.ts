import { context, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-base";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { eventually, notes } from "../server/notes.js";
import { serveShared } from "../support/api.js";
import { noServer } from "../support/database.js";
import { ask } from "./watching.js";

const exporter = new InMemorySpanExporter();
const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
const tracer = provider.getTracer("application");

beforeAll(() => {
  trace.setGlobalTracerProvider(provider);
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
});
afterAll(() => {
  trace.disable();
  context.disable();
});

async function spans(count) {
  await eventually(() => exporter.getFinishedSpans().length).toBe(count);
  return exporter.getFinishedSpans();
}
const idOf = (span) => span.spanContext().spanId;
const nanoseconds = ([seconds, rest]) => BigInt(seconds) * 1_000_000_000n + BigInt(rest);

describe.skipIf(noServer)("tracing", () => {
  const hooks = { beforeCreate: () => void tracer.startSpan("hook").end() };
  const api = serveShared(notes, { tracing: true, tables: { note: { hooks } } });
  const traceId = "4bf92f3577b34da6a3ce929d0e0e4736";
  beforeEach(() => exporter.reset());

  test("a request continues the caller's trace, with its statement inside it", async () => {
    const { url } = await api.gateway.listen(0);
    await ask(url, 'query Find { notes(where: { body: { eq: "needle" } }) { id } }', {
      traceparent: `00-${traceId}-00f067aa0ba902b7-01`,
    });
    const [statement, request] = await spans(2);
    expect(request).toMatchObject({
      name: "query Find",
      kind: SpanKind.SERVER,
      parentSpanContext: { traceId, spanId: "00f067aa0ba902b7" },
      attributes: { "graphql.operation.name": "Find", "http.response.status_code": 200 },
    });
    expect(statement).toMatchObject({
      name: "SELECT",
      kind: SpanKind.CLIENT,
      parentSpanContext: { traceId, spanId: idOf(request) },
      attributes: { "db.system.name": "postgresql", "db.query.text": expect.stringContaining('"note"') },
    });
    expect(nanoseconds(statement.startTime)).toBeGreaterThanOrEqual(nanoseconds(request.startTime));
    expect(nanoseconds(statement.endTime)).toBeLessThanOrEqual(nanoseconds(request.endTime));
    expect(JSON.stringify([request.attributes, statement.attributes])).not.toContain("needle");
  });

  test("a failure marks both spans, and a hook's own span is the request's child", async () => {
    await ask((await api.gateway.listen(0)).url, "mutation { createNote(input: { id: 1 }) { id } }");
    const [hook, statement, request] = await spans(3);
    expect(hook.parentSpanContext.spanId).toBe(idOf(request));
    for (const span of [statement, request])
      expect(span).toMatchObject({
        status: { code: SpanStatusCode.ERROR },
        attributes: { "error.type": "UNIQUE_VIOLATION" },
      });
  });

  test("a trace that the caller does not sample has no spans, and a malformed header starts a new one", async () => {
    const send = (traceparent) =>
      api.gateway.execute({ query: "{ notes { id } }", headers: { traceparent } });
    await send(`00-${traceId}-00f067aa0ba902b7-00`);
    await send(`00-${traceId}-0000000000000000-01`);
    const [, request] = await spans(2);
    expect(request.parentSpanContext).toBeUndefined();
  });

  test("look-ups that share a statement each show it, under the host's own span", async () => {
    const find = (id) => api.gateway.execute("query ($id: Int!) { note(id: $id) { id } }", { id });
    const host = tracer.startSpan("host");
    await context.with(trace.setSpan(context.active(), host), () => Promise.all([find(1), find(2)]));
    const all = await spans(4);
    const requests = all.filter(({ name }) => name === "query");
    expect(requests.map((span) => span.parentSpanContext.spanId)).toEqual([idOf(host), idOf(host)]);
    expect(
      all
        .filter(({ name }) => name === "SELECT")
        .map((span) => span.parentSpanContext.spanId)
        .sort(),
    ).toEqual(requests.map(idOf).sort());
  });
});
