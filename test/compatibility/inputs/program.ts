// A program that uses each export of the release. It prints what it saw as JSON.
import { createServer } from "node:http";
import {
  type Claim,
  type Config,
  ConfigError,
  claim,
  codegenScalars,
  createGateway,
  createGateways,
  type DatabaseApi,
  defineConfig,
  type ErrorCode,
  ExactNumber,
  type ExecuteRequest,
  type Gateway,
  type Gateways,
  type Listening,
  type ListenOptions,
  type Log,
  type LogEvent,
  parseJson,
  RequestError,
  StartupError,
  sql,
  stringifyJson,
} from "rowgate";

const events: LogEvent[] = [];
const log: Log = (event) => events.push(event);
const subject: Claim = claim("sub");
const code: ErrorCode = "REJECTED";
const database = { url: process.env.LIBRARY_URL };
const query = "query Tag($id: SafeInt!) { tag(id: $id) { label } }";
const post = {
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify({ query, variables: { id: 1 } }),
};

const config: Config = defineConfig({
  database,
  log,
  include: ["tags"],
  tables: {
    tags: {
      computed: { caller: { type: "String", sql: (_, __, request) => sql`${request.claim("sub")}` } },
      hooks: {
        beforeDelete() {
          throw new RequestError(code, { message: "Tags stay.", fields: ["id"], hint: "Rename it." });
        },
      },
    },
  },
});
const seen: Record<string, unknown> = { subject, codegenScalars };

const gateway: Gateway = await createGateway(config);
const request: ExecuteRequest = {
  query: "query One { __typename } query Two($id: SafeInt!) { tag(id: $id) { caller } }",
  variables: { id: 1 },
  operationName: "Two",
  claims: { sub: "ann" },
  headers: { "x-any": "1" },
};
seen.execute = [await gateway.execute(query, { id: 2 }), await gateway.execute(request)];
seen.refused = (await gateway.execute("mutation { deleteTag(id: 1) { id } }")).errors?.map(
  ({ message, extensions }) => ({ message, extensions }),
);
seen.fetch = await (await gateway.fetch(new Request("http://localhost/api/graphql", post))).json();
seen.report = typeof gateway.report[0];
seen.logged = events.some((event) => event.type === "sql" && event.text.includes("tags"));

const options: Partial<ListenOptions> = { port: 0, host: "127.0.0.1", public: false };
const listening: Listening = await gateway.listen(options);
seen.listen = await (await fetch(listening.url, post)).json();
seen.url = listening.url.replace(String(listening.port), "PORT");
await listening.close();

const server = createServer(gateway.listener).on("upgrade", gateway.upgrade);
await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
const { port } = server.address() as { port: number };
seen.listener = await (await fetch(`http://127.0.0.1:${port}/graphql`, post)).json();
server.close();

const hasSeats = () => !!gateway.schema.getType("Seat");
const before = hasSeats();
await gateway.reload({ ...config, include: ["tags", "seats"] });
seen.reload = [before, hasSeats()];
await gateway.close();

const gateways: Gateways<"main"> = await createGateways({ log, databases: { main: { database } } });
const main: DatabaseApi = gateways.databases.main;
await main.reload();
seen.gateways = [await main.execute(query, { id: 1 }), (await gateways.fetch("/main/readyz")).status];
await gateways.close();

const error: unknown = await createGateway({ limits: { maxRows: -1 } }).catch((thrown) => thrown);
seen.configError = error instanceof ConfigError && [error instanceof StartupError, error.name, error.path];

const [long] = parseJson("[12345678901234567890.5]") as unknown[];
seen.exact = [long instanceof ExactNumber, stringifyJson([long, new ExactNumber("1.10")])];

console.log(JSON.stringify(seen));
