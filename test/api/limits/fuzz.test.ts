import { expect, test } from "vitest";
import { ExactNumber, parseJson, stringifyJson } from "../../../src/core/json.js";
import { parseAddress } from "../../../src/dialects/mysql/driver/url.js";
import { serveShared } from "../../support/api.js";
import { has } from "../../support/capabilities.js";

// Good inputs are damaged at random. Each must then get a right answer or a coded error, and never INTERNAL.

const rounds = Number(process.env.FUZZ_ROUNDS ?? 60);
let state = Number(process.env.FUZZ_SEED ?? 1);
function below(limit) {
  state = (state * 48_271) % 2_147_483_647;
  return state % limit;
}
const pick = (choices) => choices[below(choices.length)];
const splinters = [
  ...'0129-+.:eETZPMY ,"\\[]{}%&=#/?\0\n\ud800é😀',
  ...[
    "null",
    "true",
    "00",
    "60",
    "99",
    "24",
    "9".repeat(25),
    "e400",
    "e-400",
    " BC",
    "infinity",
    "NaN",
    "\\u0000",
    "%ff",
    "%00",
  ],
];

function damage(text) {
  let result = text;
  for (let edits = 1 + below(2); edits > 0; edits--) {
    const at = below(result.length + 1);
    const piece = pick(["", pick(splinters), String(below(10)), String(below(10))]);
    result = result.slice(0, at) + piece + result.slice(at + pick([0, 1, 1, 2]));
  }
  return result;
}

const columns = [
  ["whole", "int", "Int", 2_147_483_640],
  ["big", "bigint", "BigInt", "9223372036854775800"],
  ["price", "numeric(8, 2)", "Decimal", "123456.78"],
  ["ratio", "double precision", "Double", 1.5e300],
  ["label", "varchar(8)", "String", "café"],
  ["moment", "timestamptz", "DateTime", "2024-02-29T23:59:59.123456+05:30"],
  ["stamp", "timestamp", "LocalDateTime", "2024-02-29T23:59:59.5"],
  ["born", "date", "Date", "2024-02-29"],
  ["opens", "time", "LocalTime", "23:59:59.5"],
  ["raw", "bytea", "Bytes", "AAEC/w=="],
  ...(has("a uuid type") ? [["ref", "uuid", "UUID", "0190a6f0-7b1c-7cc3-98c4-dc0c0c07398f"]] : []),
  ...(has("PostgreSQL's own types") ? [["span", "interval", "Duration", "P1Y2M3DT4H5M6.5S"]] : []),
];
const api = serveShared(async (database) => {
  await database.script(
    `create table sample (id bigint primary key, ${columns.map(([name, type]) => `${name} ${type}`)})`,
  );
  const gateway = await database.open({});
  const values = Object.fromEntries(columns.map(([name, , , value]) => [name, value]));
  const inputs = ["1", "2", "3"].map((id) => ({ id, ...values }));
  const { errors } = await gateway.execute(
    "mutation ($inputs: [SampleCreateInput!]!) { createSamples(inputs: $inputs) { affectedCount } }",
    { inputs },
  );
  await gateway.close();
  expect(errors).toBeUndefined();
});

async function attempt(query, variables) {
  const { data, errors } = await api.send(query, variables);
  const why = `${stringifyJson(variables)} ${api.logged}`;
  expect(errors?.[0].extensions.code ?? "BAD_USER_INPUT", why).toBe("BAD_USER_INPUT");
  return errors ? undefined : data;
}

/** Damages a token's text, or the JSON inside it. */
function damageToken(token) {
  if (below(5) === 0) return damage(token);
  const json = Buffer.from(token, "base64url").toString();
  const start = json.indexOf(",");
  return Buffer.from(json.slice(0, start) + damage(json.slice(start))).toString("base64url");
}

test.each(columns)("a damaged %s is refused, or is stored and found again", async (name, _, __, good) => {
  const write = `mutation ($input: SampleUpdateInput) { updateSample(id: "3", input: $input) { ${name} } }`;
  const find = `query ($where: SampleWhere) { samples(where: $where) { id } }`;
  let stored = 0;
  for (let round = 0; round < rounds; round++) {
    const text = round === 0 ? String(good) : damage(String(good));
    const isNumber = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text);
    const value =
      isNumber && (typeof good === "number" || (round > 0 && below(3) === 0)) ? new ExactNumber(text) : text;
    const written = await attempt(write, { input: { [name]: value } });
    const found = await attempt(find, { where: { [name]: { eq: value } } });
    if (!written) continue;
    stored++;
    expect(found?.samples, text).toContainEqual({ id: "3" });
  }
  expect(stored).toBeGreaterThan(0);
});

test.each(columns.filter(([name]) => name !== "raw"))(
  "a damaged cursor over %s is refused, or gives the end of the list",
  async (name) => {
    const query = `query ($after: String) { samplesConnection(orderBy: [{ ${name}: ASC }], after: $after) { edges { cursor } } }`;
    const { edges } = (await api.data(query)).samplesConnection;
    for (let round = 0; round < rounds; round++) {
      const rest = (await attempt(query, { after: damageToken(edges[0].cursor) }))?.samplesConnection.edges;
      if (rest) expect(rest).toEqual(edges.slice(edges.length - rest.length));
    }
  },
);

test("a damaged node id is refused, or gives the row that it names", async () => {
  const { _id } = (await api.data('{ sample(id: "1") { _id } }')).sample;
  for (let round = 0; round < rounds * 4; round++) {
    const id = below(4) ? damageToken(_id) : Buffer.from(damage('["sample","1"]')).toString("base64url");
    const node = (await attempt("query ($id: ID!) { node(_id: $id) { ... on Sample { id } } }", { id }))
      ?.node;
    if (node) expect(Number(JSON.parse(Buffer.from(id, "base64url").toString())[1])).toBe(Number(node.id));
  }
});

test("a damaged URL or body gets a coded answer", async () => {
  const query = "query A($id: BigInt!) { sample(id: $id) { id } }";
  const search = String(
    new URLSearchParams({ query, variables: '{"id":1}', operationName: "A", extensions: "{}" }),
  );
  const body = JSON.stringify({
    query,
    variables: { id: 1 },
    extensions: { persistedQuery: null },
    documentId: null,
  });
  const headers = { "content-type": "application/json" };
  for (let round = 0; round < rounds * 5; round++) {
    for (const request of [
      [damage(`/graphql?${search}`).replace(/^\W*/, "/")],
      ["/graphql", { method: "POST", headers, body: damage(body) }],
    ]) {
      const { data, errors } = await (await api.gateway.fetch(...request)).json();
      const seen = errors?.[0].extensions.code ?? Object.keys(data).length;
      expect(["BAD_USER_INPUT", "NOT_FOUND", 1], JSON.stringify(request)).toContain(seen);
    }
  }
});

test("a damaged MySQL URL is read, or refused in words that do not hold its password", () => {
  let refused = 0;
  for (let round = 0; round < rounds * 20; round++) {
    const url = `${damage("mysql://app")}:hunter2@${damage(`localhost:3306/shop${pick(["", "?ssl=true"])}`)}`;
    try {
      parseAddress(url);
    } catch (error) {
      refused++;
      expect([error.name, error.message], url).toEqual([
        "StartupError",
        expect.not.stringContaining("hunter2"),
      ]);
    }
  }
  expect(refused).toBeGreaterThan(0);
});

test("our JSON parser accepts what JSON.parse does, with the same value but for rounding", () => {
  const good = '{"a":[1.10,-0,9007199254740993,1e400,"1.10\\\\",{"__proto__":2.50}],"b\\"":12}';
  const read = (parse) => {
    try {
      return parse();
    } catch (error) {
      return error.name;
    }
  };
  for (let round = 0; round < rounds * 50; round++) {
    const text = damage(good);
    expect(
      read(() => JSON.parse(stringifyJson(parseJson(text)))),
      text,
    ).toEqual(read(() => JSON.parse(text)));
  }
});
