import type { ServerResponse } from "node:http";
import type { ResultStream } from "../../live/mailbox.js";
import { stalledMs, streamBegan } from "../http/replies.js";

// GraphQL over Server-Sent Events, with a connection for each subscription.

type HeaderList = Record<string, string | string[]>;

const pingMs = 15_000;
const ping = ":\n\n";
const complete = "event: complete\ndata:\n\n";

/** A JSON column keeps its line breaks. In JSON they can only be white space, and here they would end the line. */
const event = (body: string) => `event: next\ndata: ${body.replace(/[\r\n]/g, " ")}\n\n`;

function eventHeaders(given: HeaderList): [string, string][] {
  const own = {
    "content-type": "text/event-stream; charset=utf-8",
    // Compressing middleware and nginx would hold events back.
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
    // In a function of its own, so that a result is not held while the next is waited for.
    while (await sendNext());
    // No limit counts a subscription that has ended, so its unread results may not be held for ever.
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

/** Streams on a Fetch-API host. Some hosts tell of a lost client only through the request's `signal`. */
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
    // Nothing is read ahead, so the result that a slow client gets is the latest.
    { highWaterMark: 0 },
  );
  return new Response(body, { headers: eventHeaders(headers) });
}
