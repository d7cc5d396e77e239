import type { ServerResponse } from "node:http";
import type { ResultStream } from "../../live/mailbox.js";
import { stalledMs, streamBegan } from "../http/replies.js";

// GraphQL over Server-Sent Events, with a connection for each subscription.

type HeaderList = Record<string, string | string[]>;

const pingMs = 15_000;
const ping = ":\n\n";
const complete = "event: complete\ndata:\n\n";

/**
 * A JSON column's value may contain line breaks, which would end the `data` line. In JSON they are only white
 * space, so they become spaces.
 */
const event = (body: string) => `event: next\ndata: ${body.replace(/[\r\n]/g, " ")}\n\n`;

function eventHeaders(given: HeaderList): [string, string][] {
  const own = {
    "content-type": "text/event-stream; charset=utf-8",
    // These headers stop compression middleware and nginx from buffering the events.
    "cache-control": "no-store, no-transform",
    "x-accel-buffering": "no",
  };
  const others = Object.entries(given).filter(
    ([name]) => !Object.hasOwn(own, name.toLowerCase()) && name.toLowerCase() !== "content-length",
  );
  return [...others, ...Object.entries(own)].flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  );
}

/** Streams on `node:http`. It returns at once. */
export function sendEvents(response: ServerResponse, stream: ResultStream, headers: HeaderList = {}): void {
  if (response.destroyed) {
    stream.close();
    return;
  }
  response.writeHead(200, eventHeaders(headers).flat());
  response.write(ping);
  response.emit(streamBegan);
  const pinger = setInterval(() => response.writableNeedDrain || response.write(ping), pingMs).unref();
  let resume: (() => void) | undefined;
  let ended = false;
  response.on("drain", () => resume?.());
  response.on("close", () => stream.close());
  stream.onEnd(() => {
    ended = true;
    clearInterval(pinger);
    resume?.();
  });

  async function pump(): Promise<void> {
    // Each result is sent by a call of its own, so that it can be garbage-collected while the next is
    // awaited.
    while (await sendNext());
    // An ended subscription counts against no limit, so a client that never reads its last results must time
    // out.
    response.setTimeout(stalledMs);
    response.end(complete);
  }
  async function sendNext(): Promise<boolean> {
    if (response.writableNeedDrain && !ended)
      await new Promise<void>((resolve) => {
        resume = resolve;
      });
    const delivery = await stream.next();
    if (delivery) response.write(event(delivery.body));
    return !!delivery;
  }
  pump().catch(() => response.destroy());
}

/**
 * Streams on a Fetch-API host. Some hosts report a disconnected client only through the request's `signal`.
 */
export function eventResponse(
  stream: ResultStream,
  headers: HeaderList = {},
  signal?: AbortSignal,
): Response {
  const encoder = new TextEncoder();
  let pinger: NodeJS.Timeout | undefined;
  let cancelled = false;
  const close = () => stream.close();
  if (signal?.aborted) close();
  signal?.addEventListener("abort", close);
  stream.onEnd(() => {
    clearInterval(pinger);
    signal?.removeEventListener("abort", close);
  });
  const body = new ReadableStream<Uint8Array>(
    {
      start: (controller) => controller.enqueue(encoder.encode(ping)),
      async pull(controller) {
        pinger = setInterval(() => {
          if (controller.desiredSize === 0) controller.enqueue(encoder.encode(ping));
        }, pingMs).unref();
        const delivery = await stream.next();
        clearInterval(pinger);
        if (cancelled) return;
        controller.enqueue(encoder.encode(delivery ? event(delivery.body) : complete));
        if (!delivery) controller.close();
      },
      cancel() {
        cancelled = true;
        close();
      },
    },
    // Nothing is buffered ahead, so a slow client always gets the latest result.
    { highWaterMark: 0 },
  );
  return new Response(body, { headers: eventHeaders(headers) });
}
