// A gateway process that creates 10,000 scans when it is told to, and sends back their ids.
import { once } from "node:events";
import { createGateway } from "../../dist/index.js";

const [url, startMs] = process.argv.slice(2);

// Every process reads the same times, and they keep stepping back, so the clock cannot keep ids apart.
let readings = 0;
Date.now = () => Number(startMs) + (Math.floor(readings++ / 100) % 6);

const gateway = await createGateway({ database: { url }, tables: { scan: { id: "snowflake" } }, log() {} });
process.send("ready");
await once(process, "message");

const query = "mutation ($inputs: [ScanCreateInput!]!) { createScans(inputs: $inputs) { nodes { id } } }";
const body = JSON.stringify({ query, variables: { inputs: Array(500).fill({ n: process.pid }) } });
const init = { method: "POST", headers: { "content-type": "application/json" }, body };
const responses = await Promise.all(
  Array.from({ length: 20 }, async () => (await gateway.fetch("/graphql", init)).json()),
);
process.send(responses);
// Closed sooner, it could leave its node to the other process, whose clock would then repeat these ids.
await once(process, "disconnect");
await gateway.close();
