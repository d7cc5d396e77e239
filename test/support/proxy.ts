import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/**
 * Starts a TCP proxy on loopback in front of the test server that `url` names, until the test ends. It stands for
 * a host name whose server can change. `rewrite` is called for each connection, and returns a function that
 * transforms what the client sends.
 */
export async function startProxy(url, { rewrite = () => (chunk) => chunk } = {}) {
  const portOf = (target) => Number(new URL(target).port);
  const sockets = new Set();
  let port = portOf(url);
  let silent = false;
  let accepted = 0;
  let roundTrips = 0;

  const server = createServer((client) => {
    accepted++;
    const upstream = connect(port, "127.0.0.1");
    let answered = true;
    client.on("data", () => {
      if (answered) roundTrips++;
      answered = false;
    });
    upstream.on("data", () => {
      answered = true;
    });
    for (const [from, to, transform] of [
      [client, upstream, rewrite(client)],
      [upstream, client, (chunk) => chunk],
    ]) {
      sockets.add(from);
      from.setNoDelay(true);
      from.on("data", (chunk) => to.write(transform(chunk)));
      from.on("error", () => {});
      from.on("close", () => {
        sockets.delete(from);
        to.destroySoon();
      });
      if (silent) from.pause();
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");

  const dropConnections = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    server.close();
    dropConnections();
  });
  const proxied = new URL(url);
  proxied.port = String(server.address().port);
  return {
    url: proxied.href,
    /** The number of connections accepted so far. */
    get accepted() {
      return accepted;
    },
    /** How often, during `work`, a client speaks after it has heard from the server. */
    async roundTripsOf(work) {
      const before = roundTrips;
      await work();
      return roundTrips - before;
    },
    /** Sends new connections to another server. Open ones stay where they are, as after a change in DNS. */
    switchTo(target) {
      port = portOf(target);
    },
    /** While silent, connections are accepted and stay open, but nothing passes in either direction. */
    setSilent(value) {
      silent = value;
      for (const socket of sockets) value ? socket.pause() : socket.resume();
    },
    dropConnections,
  };
}
