// For a peer, what Rowgate's metrics and JSON logs do for each request. The libraries are Rowgate's own
// dependencies, so both have the same versions.
import { randomUUID } from "node:crypto";
import pino from "pino";
import { Counter, collectDefaultMetrics, Gauge, Histogram, register } from "prom-client";

// Buffering is pino's fastest way to write.
const logger = pino(pino.destination({ dest: 2, sync: false, minLength: 4096, periodicFlush: 100 }));

collectDefaultMetrics();
const requests = new Counter({ name: "peer_requests_total", help: "Requests.", labelNames: ["status"] });
const seconds = new Histogram({ name: "peer_request_duration_seconds", help: "Their durations." });
const inFlight = new Gauge({ name: "peer_requests_in_flight", help: "Requests with no answer yet." });

/** Wraps a `node:http` listener of /graphql, and adds /metrics. */
export function observed(listener) {
  return async (request, response) => {
    if (request.url === "/metrics") return response.end(await register.metrics());
    if (request.url !== "/graphql") return response.writeHead(404).end();
    const startedAt = performance.now();
    const requestId = randomUUID();
    response.setHeader("x-request-id", requestId);
    inFlight.inc();
    response.on("close", () => {
      const durationMs = performance.now() - startedAt;
      const status = response.statusCode;
      inFlight.dec();
      requests.inc({ status });
      seconds.observe(durationMs / 1000);
      logger.info({ type: "request", status, durationMs, requestId }, "A request was answered.");
    });
    listener(request, response);
  };
}
