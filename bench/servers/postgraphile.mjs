import { createServer } from "node:http";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";
import { jsonPgSmartTags } from "postgraphile/utils";
import { host, poolSize } from "../settings.mjs";
import { databaseUrl, port } from "./flags.mjs";

const smartTags = jsonPgSmartTags({
  version: 1,
  config: {
    class: {
      // Declares a key without adding an index. It gives the mutation that the update workload uses.
      account: { tags: { unique: "account_id,version" } },
    },
  },
});

const instance = postgraphile({
  extends: [PostGraphileAmberPreset],
  plugins: [smartTags],
  // It offers an order only on a column that leads an index, which `item.price` does not.
  disablePlugins: ["PgIndexBehaviorsPlugin"],
  // Plain lists spare it the connection's wrapping wherever no count is needed.
  schema: { defaultBehavior: "+list" },
  // With no pgSettings it opens no transaction around a request. Statements are prepared by default.
  pgServices: [
    makePgService({
      connectionString: databaseUrl,
      // Connections, and their prepared statements, must outlast the other contenders' turns.
      poolConfig: { max: poolSize, idleTimeoutMillis: 0 },
      schemas: ["public"],
      pubsub: false,
    }),
  ],
  grafserv: { graphiql: false, websockets: false, watch: false },
});

await instance.getSchema();
const server = createServer();
await instance.createServ(grafserv).addTo(server);
server.listen(port, host);
