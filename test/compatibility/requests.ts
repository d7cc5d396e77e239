import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { SignJWT } from "jose";

// The fixture script asks the release through these, and the tests ask today's code.

const pair = generateKeyPairSync("ec", { namedCurve: "P-256" });
const signers = {
  secret: ["HS256", Buffer.from("thirty-two bytes, for the tests only")],
  key: ["ES256", pair.privateKey],
};

function bearer([alg, key]) {
  return new SignJWT({ iss: "library", aud: "readers", sub: "ann" })
    .setProtectedHeader({ alg })
    .setExpirationTime("1h")
    .sign(key);
}

/** The variables that the handwritten configs read, with a key server behind one of them. */
export async function startSurroundings(databaseUrl) {
  const keys = JSON.stringify({ keys: [pair.publicKey.export({ format: "jwk" })] });
  const server = createServer((_, response) => response.end(keys)).listen(0, "127.0.0.1");
  await once(server, "listening");
  const env = {
    LIBRARY_URL: databaseUrl,
    PUBLIC_KEY: pair.publicKey.export({ format: "pem", type: "spki" }),
    JWKS_URL: `http://127.0.0.1:${server.address().port}/keys`,
  };
  return { env, close: () => server.close() };
}

/** What a program can rely on in the answer to a request: its status, its data and its errors' codes. */
export async function ask(url, { path = "/graphql", headers, signedWith, query, variables, documentId }) {
  const response = await fetch(new URL(path, url), {
    method: "POST",
    headers: {
      "content-type": "application/json",
      ...(signedWith && { authorization: `Bearer ${await bearer(signers[signedWith])}` }),
      ...headers,
    },
    body: JSON.stringify({ query, variables, documentId }),
  });
  const { data, errors } = await response.json();
  return {
    status: response.status,
    data,
    errors: errors?.map(({ extensions }) => ({ code: extensions?.code, fields: extensions?.fields })),
  };
}

const json = { "content-type": "application/json" };
const post = (body, headers) => ({
  method: "POST",
  headers: { ...json, ...headers },
  body: JSON.stringify(body),
});
const typename = { query: "{ __typename }" };

const routes = {
  "POST /graphql": ["/graphql", post(typename)],
  "POST /graphql, in GraphQL's own media type": [
    "/graphql",
    post(typename, { accept: "application/graphql-response+json" }),
  ],
  "POST /graphql, under a prefix": ["/api/graphql/", post(typename)],
  "POST /graphql, for a stream": [
    "/graphql",
    post({ query: "subscription { tags { id } }" }, { accept: "text/event-stream" }),
  ],
  "POST /graphql, as a form": ["/graphql", { method: "POST", body: new URLSearchParams(typename) }],
  "GET /graphql, with a query": ["/graphql?query={__typename}"],
  "GET /graphql, with a mutation": ["/graphql?query=mutation{__typename}"],
  "GET /graphql, in a browser": ["/graphql", { headers: { accept: "text/html" } }],
  "GET /healthz": ["/healthz"],
  "GET /readyz": ["/readyz"],
  "GET /metrics": ["/metrics"],
};

/** The status and media type of each route, and the body where it is a successful JSON one. */
export async function visitRoutes(url) {
  const seen = {};
  for (const [name, [path, init]] of Object.entries(routes)) {
    const response = await fetch(new URL(path, url), init);
    const type = response.headers.get("content-type").split(";")[0];
    seen[name] = { status: response.status, type };
    if (response.ok && type.endsWith("json")) seen[name].body = await response.json();
    else await response.body.cancel();
  }
  const metrics = await (await fetch(new URL("/metrics", url))).text();
  return { routes: seen, metrics: metrics.match(/(?<=^# TYPE )rowgate_.*/gm) };
}
