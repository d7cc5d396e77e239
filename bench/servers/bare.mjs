// The limit for one statement a request: no GraphQL, no validation, and SQL written for the workload.
import { createServer } from "node:http";
import postgres from "postgres";
import { openDriver } from "../databases/drivers.mjs";
import { host, poolSize } from "../settings.mjs";
import { workloads } from "../workloads/index.mjs";
import { databaseKind, databaseUrl, port } from "./flags.mjs";

const portable = databaseKind !== "postgres";
const driver = portable ? await openDriver(databaseUrl) : postgres(databaseUrl, { max: poolSize });
const handlers = new Map(
  workloads.map(({ name, bare, barePortable }) => [name, portable ? barePortable : bare]),
);

async function answer(body, response) {
  try {
    const { query, variables } = JSON.parse(body);
    send(response, 200, { data: await handlers.get(query)(driver, variables) });
  } catch (error) {
    send(response, 500, { errors: [{ message: error.message }] });
  }
}

function send(response, status, result) {
  const text = JSON.stringify(result);
  const headers = { "content-type": "application/json", "content-length": Buffer.byteLength(text) };
  response.writeHead(status, headers).end(text);
}

createServer((request, response) => {
  if (request.method !== "POST") return send(response, 404, {});
  let body = "";
  request.setEncoding("utf8");
  request.on("data", (chunk) => {
    body += chunk;
  });
  request.on("end", () => answer(body, response));
}).listen(port, host);
