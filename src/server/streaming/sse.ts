import type { ServerResponse } from "node:http";
import type { ClientAccount } from "../../core/client-account.js";
import type { ResultStream } from "../../live/mailbox.js";
import { chunksOf } from "../http/chunks.js";
import { watchForBlockedRequests } from "../http/connection.js";
import { streamBegan } from "../http/replies.js";
import { endResponse, ResponseWriter } from "../http/response-writer.js";

// GraphQL over Server-Sent Events, with a connection for each subscription.

type HeaderList = Record<string, string | string[]>;

const pingMs = 15_000;
const ping = ":\n\n";
const complete = "event: complete\ndata:\n\n";
const eventStart = "event: next\ndata: ";
const eventEnd = "\n\n";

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
  watchForBlockedRequests(response);
  const writer = new ResponseWriter(response);
  const pinger = setInterval(() => {
    if (!writer.isWriting && !response.writableNeedDrain) response.write(ping);
  }, pingMs).unref();
  response.on("close", () => stream.close());
  stream.onEnd(() => clearInterval(pinger));

  async function pump(): Promise<void> {
    // Each result is sent by a call of its own, so that it can be garbage-collected while the next is
    // awaited.
    while (await sendNext());
    endResponse(response, Buffer.from(complete));
  }
  async function sendNext(): Promise<boolean> {
    const delivery = await stream.next();
    if (delivery) await writer.write(delivery.body, eventStart, eventEnd);
    return !!delivery;
  }
  pump().catch(() => response.destroy());
}

/**
 * Streams on a Fetch-API host. Some hosts report a disconnected client only through the request's `signal`.
 */
export function eventResponse(
  stream: ResultStream,
  account: ClientAccount,
  headers: HeaderList = {},
  signal?: AbortSignal,
): Response {
  let pinger: NodeJS.Timeout | undefined;
  let unsent: Buffer[] = [];
  let progressed: (() => void) | undefined;
  const close = () => stream.close();
  if (signal?.aborted) close();
  signal?.addEventListener("abort", close);
  stream.onEnd(() => {
    clearInterval(pinger);
    signal?.removeEventListener("abort", close);
  });
  const body = new ReadableStream<Uint8Array>(
    {
      start(controller) {
        controller.enqueue(Buffer.from(ping));
        account.onClose(() => {
          close();
          // This does nothing to a body that the host has cancelled.
          if (progressed) controller.error(new Error("The client stopped reading the event stream."));
        });
      },
      async pull(controller) {
        progressed?.();
        progressed = undefined;
        if (unsent.length === 0) {
          pinger = setInterval(() => {
            if (controller.desiredSize === 0) controller.enqueue(Buffer.from(ping));
          }, pingMs).unref();
          const delivery = await stream.next();
          clearInterval(pinger);
          if (account.closed) return;
          if (delivery) unsent = chunksOf(delivery.body, eventStart, eventEnd);
        }
        const chunk = unsent.shift();
        if (chunk) progressed = account.expectProgress();
        controller.enqueue(chunk ?? Buffer.from(complete));
        if (chunk) return;
        controller.close();
        account.close();
      },
      cancel: () => account.close(),
    },
    // Nothing is buffered ahead, so a slow client always gets the latest result.
    { highWaterMark: 0 },
  );
  return new Response(body, { headers: eventHeaders(headers) });
}
