import { decodeTime } from "ulid";
import { describe, expect, test } from "vitest";
import { generateValues } from "../../../src/engine/write/values/generated-values.js";
import { serve } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { serveSeeded, storedColumn } from "../../support/seeded.js";
import { createPaths } from "./write-paths.js";

const uuid = (version) =>
  new RegExp(`^[0-9a-f]{8}-[0-9a-f]{4}-${version}[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$`);
const someUuid = "00000000-0000-0000-0000-000000000001";
let counter = 0;

const [newUuid, newUuidVersion] = byDatabase({
  postgres: ["gen_random_uuid()", 4],
  mysql: ["(uuid())", 1],
  sqlite: ["('00000000-0000-4000-8000-' || lower(hex(randomblob(6))))", 4],
});
const withDefault = `uuid default ${newUuid}`;

const makers = [
  { kind: "a uuid key by convention", type: "uuid", shape: uuid(7), given: someUuid, need: ["a uuid type"] },
  { kind: "the database's default", type: withDefault, shape: uuid(newUuidVersion), given: someUuid },
  { kind: "uuid7 over a default", id: "uuid7", type: withDefault, shape: uuid(7), given: someUuid },
  { kind: "uuid4", id: "uuid4", type: "char(36)", shape: uuid(4), given: someUuid },
  { kind: "uuidHex", id: "uuidHex", type: "varchar(32)", shape: /^[0-9a-f]{32}$/, given: "mine" },
  { kind: "cuid2", id: "cuid2", type: "varchar(24)", shape: /^[a-z][0-9a-z]{23}$/, given: "mine" },
  { kind: "ulid", id: "ulid", type: "varchar(26)", shape: /^[0-7][0-9A-HJKMNP-TV-Z]{25}$/, given: "mine" },
  { kind: "snowflake", id: "snowflake", type: "bigint", shape: /^[1-9]\d{18}$/, given: "9007199254740993" },
  { kind: "snowflake as text", id: "snowflake", type: "text", shape: /^[1-9]\d{18}$/, given: "mine" },
  {
    kind: "a sequence",
    id: { sequence: "note_numbers" },
    type: "bigint",
    shape: /^5\d\d$/,
    given: "7",
    need: ["sequences"],
  },
  { kind: "a function", id: async () => `N-${++counter}`, type: "text", shape: /^N-\d+$/, given: "mine" },
];

for (const { need = [], ...maker } of makers)
  describe(`ids from ${maker.kind}`, needs(...need), () => testIds(maker));

function testIds({ id, type, shape, given }) {
  const api = serveSeeded(
    `${id?.sequence ? "create sequence note_numbers start 500;" : ""} create table folder (id int primary key);
     create table note (id ${type} primary key, body text unique, folder_id int references folder);
     create table line (id serial primary key, note_id ${type.split(" ")[0]} not null references note)`,
    "insert into folder values (1)",
    { tables: { note: { id } } },
  );

  test.each(createPaths)("are made by a create, and its children get them: %s", async (path, create) => {
    const nests = path !== "skipDuplicates";
    await api.data(create(nests ? "lines: { create: [{}] }" : ""));
    const made = await storedColumn(api, "select id::text from note");
    expect(made).toEqual([expect.stringMatching(shape)]);
    expect(await storedColumn(api, "select note_id::text from line")).toEqual(nests ? made : []);
  });

  test("a given id is kept, and each other row gets its own", async () => {
    const { createNotes } = await api.data(
      `mutation { createNotes(inputs: [{ body: "a" }, { body: "b", id: "${given}" }, { body: "c" }]) { nodes { id } } }`,
    );
    const ids = createNotes.nodes.map((node) => node.id);
    expect(ids).toEqual([expect.stringMatching(shape), given, expect.stringMatching(shape)]);
    expect(await storedColumn(api, "select id::text from note order by body")).toEqual(ids);
  });

  test("an upsert on another key keeps the id of the row that it finds", async () => {
    const upsert = 'mutation { upsertNote(on: [body], input: { body: "a" }) { id } }';
    const first = await api.data(upsert);
    expect(first.upsertNote.id).toMatch(shape);
    expect(await api.data(upsert)).toEqual(first);
  });
}

test("a snowflake holds the time, the node and a sequence, and rises past a full millisecond", async () => {
  const api = await serve("create table scan (id bigint primary key)", {
    snowflakeNode: 517,
    tables: { scan: { id: "snowflake" } },
  });
  const before = Date.now();
  const { createScans } = await api.data(
    "mutation ($inputs: [ScanCreateInput!]!) { createScans(inputs: $inputs) { nodes { id } } }",
    { inputs: Array(9000).fill({}) },
  );
  const ids = createScans.nodes.map(({ id }) => BigInt(id));
  const madeAt = Number(ids[0] >> 22n) + 1_288_834_974_657;
  expect(madeAt).toBeGreaterThanOrEqual(before);
  expect(madeAt).toBeLessThanOrEqual(Date.now());
  expect(new Set(ids.map((id) => (id >> 12n) & 1023n))).toEqual(new Set([517n]));
  expect(ids.filter((id, at) => at > 0 && id <= ids[at - 1])).toEqual([]);
});

test("ULIDs hold the time and rise within one call, and no cuid2 repeats", async () => {
  const api = await serve(
    "create table scan (id varchar(26) primary key); create table visit (id varchar(24) primary key)",
    { tables: { scan: { id: "ulid" }, visit: { id: "cuid2" } } },
  );
  const before = Date.now();
  const { createScans } = await api.data(
    `mutation ($scans: [ScanCreateInput!]!, $visits: [VisitCreateInput!]!) {
      createScans(inputs: $scans) { nodes { id } } createVisits(inputs: $visits) { affectedCount } }`,
    { scans: Array(200).fill({}), visits: Array(200).fill({}) },
  );
  const ids = createScans.nodes.map(({ id }) => id);
  expect(decodeTime(ids[0])).toBeGreaterThanOrEqual(before);
  expect(await storedColumn(api, "select id from scan order by id")).toEqual(ids);
  expect(await storedColumn(api, "select id from visit")).toHaveLength(200);
});

test("other work runs while many cuid2 ids are made", async () => {
  const changes = Array.from({ length: 64 }, () => ({ set: [] }));
  const progress = new Set();
  let ticker = setImmediate(function tick() {
    progress.add(changes.filter(({ generatedValues }) => generatedValues?.[0]).length);
    ticker = setImmediate(tick);
  });
  await generateValues({}, [{ column: { position: 0 }, source: { kind: "cuid2" } }], changes);
  clearImmediate(ticker);
  expect([...progress].filter((count) => count > 0 && count < 64).length).toBeGreaterThanOrEqual(3);
});

test("a column that cannot hold a cuid2 or a ULID stops start-up", async () => {
  const api = await serve(
    "create table note (id varchar(23) primary key); create table tag (id bigint primary key)",
  );
  for (const id of ["cuid2", "ulid"])
    for (const table of ["note", "tag"])
      await expect(api.another({ tables: { [table]: { id } } })).rejects.toThrow(`tables.${table}.id`);
});

test("a uuid key that is also a foreign key is not made up", needs("a uuid type"), async () => {
  const api = await serve(
    "create table account (id uuid primary key); create table profile (account_id uuid primary key references account)",
  );
  expect(await api.error("mutation { createProfile(input: {}) { accountId } }")).toMatchObject({
    code: "NOT_NULL_VIOLATION",
    fields: ["accountId"],
  });
});

test("a sequence that does not exist stops start-up", needs("sequences"), async () => {
  await expect(
    serve("create table note (id int primary key)", { tables: { note: { id: { sequence: "missing" } } } }),
  ).rejects.toThrow(/missing/);
});
