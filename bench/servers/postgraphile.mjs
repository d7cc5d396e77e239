import { createServer } from "node:http";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";
import { jsonPgSmartTags } from "postgraphile/utils";
import { host, poolSize } from "../settings.mjs";
import { memberRole, ownerSetting, verifiedClaims } from "../tokens.mjs";
import { databaseUrl, port, production, stock } from "./flags.mjs";

const smartTags = jsonPgSmartTags({
  version: 1,
  config: {
    class: {
      // Declares a key without adding an index. It gives the mutation that the update workload uses.
      account: { tags: { unique: "account_id,version" } },
    },
  },
});

/** A request with a token runs under row-level security. Without one, it has no pgSettings and no transaction. */
function context({ node }) {
  const token = node.req.headers.authorization?.slice("Bearer ".length);
  if (!token) return {};
  return verifiedClaims(token).then(({ sub }) => ({ pgSettings: { role: memberRole, [ownerSetting]: sub } }));
}

async function productionContext({ node }) {
  const token = node.req.headers.authorization?.slice("Bearer ".length);
  const { role, sub, tenant, lastArtist, lastAlbum } = await verifiedClaims(token);
  return {
    pgSettings: {
      role,
      [ownerSetting]: sub,
      "app.tenant": tenant,
      "app.last_artist": lastArtist,
      "app.last_album": lastAlbum,
    },
  };
}

const forWorkloads = {
  plugins: [smartTags],
  // It offers an order only on a column that leads an index, which `item.price` does not.
  disablePlugins: ["PgIndexBehaviorsPlugin"],
  // Plain lists spare it the connection's wrapping wherever no count is needed.
  schema: { defaultBehavior: "+list" },
  grafast: { context: production ? productionContext : context },
};

const instance = postgraphile({
  extends: [PostGraphileAmberPreset],
  ...(!stock && forWorkloads),
  // Statements are prepared by default.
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
const serv = instance.createServ(grafserv);
if (production) {
  const { observed } = await import("./observed.mjs");
  server.on("request", observed(serv.createHandler()));
} else await serv.addTo(server);
server.listen(port, host);
