// A TCP proxy that holds what a client sends for a time, and passes answers on at once, so that each round trip
// takes that much longer. It answers a message from its parent with its totals, and ends when the parent goes.
import { connect, createServer } from "node:net";
import { host } from "../settings.mjs";

const [targetPort, delayMs] = process.argv.slice(2).map(Number);
/** Oldest first, which is also the order in which they are due. */
const held = [];
const totals = { chunks: 0, heldMs: 0 };
let timer;

// A timer counts whole milliseconds, so it may be early or late. The clock decides what is due, and it is read on
// all traffic too, which under load comes far more often than the timer.
function release() {
  const now = performance.now();
  while (held.length > 0 && now - held[0].at >= delayMs) {
    const { upstream, chunk, at } = held.shift();
    upstream.write(chunk);
    totals.chunks += 1;
    totals.heldMs += now - at;
  }
  if (held.length > 0 && !timer) timer = setTimeout(onTimer, 1);
}

function onTimer() {
  timer = undefined;
  release();
}

const server = createServer({ noDelay: true }, (client) => {
  const upstream = connect({ host, port: targetPort, noDelay: true });
  client.on("data", (chunk) => {
    held.push({ upstream, chunk, at: performance.now() });
    release();
  });
  upstream.on("data", (chunk) => {
    client.write(chunk);
    release();
  });
  // Each error is followed by a close, which the other side then sees.
  client.on("error", () => {}).on("close", () => upstream.destroy());
  upstream.on("error", () => {}).on("close", () => client.end());
});

server.listen(0, host, () => process.send({ port: server.address().port }));
process.on("message", () => {
  const { user, system } = process.cpuUsage();
  process.send({ ...totals, cpuUs: user + system });
});
process.on("disconnect", () => process.exit());
