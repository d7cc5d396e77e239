import { once } from "node:events";
import { createServer, request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { Mailbox } from "../../src/live/mailbox.js";
import { sendEvents } from "../../src/server/streaming/sse.js";

test("a client that never reads the end of its stream is cut off", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  const client = request({ host: "127.0.0.1", port: server.address().port }, (unread) =>
    unread.on("error", () => {}),
  );
  onTestFinished(() => void client.destroy());
  client.end();
  const [, response] = await once(server, "request");
  const setTimeout = response.setTimeout.bind(response);
  response.setTimeout = () => setTimeout(1);

  const stream = new Mailbox();
  stream.put({ body: "x".repeat(2 ** 25), final: true });
  const { socket } = response;
  sendEvents(response, stream);
  await expect.poll(() => socket.destroyed, { timeout: 30_000 }).toBe(true);
});
