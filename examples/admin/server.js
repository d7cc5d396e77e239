// @ts-check
import { once } from "node:events";
import { createServer } from "node:http";
import { createGateway } from "rowgate";
import { generateClient } from "./generate-client.js";
import { serveFile } from "./serve-file.js";

const host = "127.0.0.1";
const port = process.env.PORT || "4100";

/** @param {string} message @returns {never} */
function fail(message) {
  console.error(message);
  process.exit(1);
}

if (!/^\d+$/.test(port) || Number(port) > 65535) fail(`PORT must be a number up to 65535, not "${port}".`);

// The demo is named outright, so that a DATABASE_URL in the environment is never the one edited.
const [gateway] = await Promise.all([createGateway({ database: { url: "pglite:" } }), generateClient()]);

const server = createServer((request, response) => {
  // Another site can point its own name at 127.0.0.1, and would then share this origin.
  if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/i.test(request.headers.host ?? "")) {
    return response.writeHead(403).end("This server answers only to localhost.");
  }
  const [path = "/"] = (request.url ?? "/").split("?");
  return path === "/graphql" ? gateway.listener(request, response) : serveFile(path, response);
});

await once(server.listen(Number(port), host), "listening").catch((error) =>
  fail(`Cannot listen on port ${port} (${error.code}). Choose another with PORT.`),
);
const address = /** @type {import("node:net").AddressInfo} */ (server.address());
console.log(`The admin page is at http://${host}:${address.port}/`);
