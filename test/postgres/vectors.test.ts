import { describe, expect, test } from "vitest";
import { as, auth } from "../api/access/callers.js";
import { serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { openCostMeter } from "../support/read-cost.js";

const nearest = (rest = "", metric = "L2") =>
  `query ($to: Vector!, $limit: Int) { docs(orderBy: [{ embeddingDistance: { args: { to: $to, metric: ${metric} }, direction: ASC } }],
    limit: $limit ${rest}) { id embeddingDistance(to: $to, metric: ${metric}) } }`;

describe("vectors as lists", needs("pgvector"), () => {
  // pgvector is outside the search path. Document n lies at [n, 1, 0], and organisation 2 has every hundredth.
  const api = serveShared(
    `create schema ext; create extension vector schema ext;
    create table note (id serial primary key, org int, embedding ext.vector(3), free ext.vector);
    create table doc (id int primary key, org int not null, embedding ext.vector(3));
    insert into doc select n, case when n % 100 = 0 then 2 else 1 end, format('[%s,1,0]', n)::ext.vector from generate_series(1, 3000) n;
    insert into doc values (3001, 2, null);
    create index on doc using hnsw (embedding ext.vector_l2_ops) with (m = 8, ef_construction = 16);
    analyze doc;
    do $$ begin execute format('alter database %I set enable_seqscan = off', current_database()); end $$`,
    { richTypes: true },
  );
  const create = "mutation ($input: NoteCreateInput!) { createNote(input: $input) { id embedding free } }";
  const to = [0, 1, 0];

  test("a vector is written and read, and measured by each metric", async () => {
    const input = { embedding: [3, 4, 0], free: [0.1, -1.5e-7, 16_777_216, 3.4028235e38] };
    const { createNote } = await api.data(create, { input });
    expect(createNote).toMatchObject(input);
    const { note } = await api.data(`{ note(id: ${createNote.id}) { l2: embeddingDistance(to: [0, 0, 0])
      cosine: embeddingDistance(to: [0, 0, 0.123456789012], metric: COSINE) inner: embeddingDistance(to: [1, 1, 1], metric: INNER_PRODUCT) } }`);
    expect(note).toEqual({ l2: 5, cosine: 1, inner: -7 });
  });

  test("with no declared length, a row of another length has no distance", async () => {
    await api.sql("insert into note (id, org, free) values (101, 7, '[1,2,3]'), (102, 7, '[3,4]')");
    const args = "args: { to: [0, 0] }";
    expect(
      await api.data(`{
        near: notes(where: { freeDistance: { ${args}, is: { lt: 6 } } }) { id }
        sorted: notes(where: { org: { eq: 7 } }, orderBy: [{ freeDistance: { ${args}, direction: ASC } }]) {
          id freeDistance(to: [0, 0]) } }`),
    ).toEqual({
      near: [{ id: 102 }],
      sorted: [
        { id: 102, freeDistance: 5 },
        { id: 101, freeDistance: null },
      ],
    });
  });

  test.each([
    [[1, 2], /3 numbers, not of 2/],
    [[1, 2, "3"], /finite number/],
    [[1, 2, null], /finite number/],
    [[1, 2, 1e39], /out of range/],
    ["[1,2,3]", /list of 3 numbers/],
  ])("%j is refused", async (embedding, problem) => {
    for (const [argument, error] of [
      ["input.embedding", await api.error(create, { input: { embedding } })],
      [
        "embeddingDistance.args.to",
        await api.error(nearest().replace(/id embeddingDistance\(.*?\)/, "id"), { to: embedding }),
      ],
    ]) {
      expect(error).toMatchObject({ code: "BAD_USER_INPUT", message: expect.stringMatching(problem) });
      expect(error.message).toContain(argument);
    }
  });

  test("a number that 32 bits would round is not stored", async () => {
    expect((await api.error(create, { input: { embedding: [0.123456789012, 0, 0] } })).message).toMatch(
      /rounded/,
    );
  });

  test("the index serves nearest-first, with a filter and past ef_search", async () => {
    const meter = await openCostMeter(api.database, { richTypes: true });
    try {
      for (const [rest, limit, mostRows] of [
        ["", 10, 20],
        ["", 200, 250],
        ["where: { org: { eq: 2 } }", 5, 1000],
      ]) {
        const { data, rows } = await meter.of(nearest(rest), { to, limit });
        expect(data.docs).toHaveLength(limit);
        expect(rows).toBeLessThan(mostRows);
      }
    } finally {
      await meter.close();
    }
  });

  test("a tenant gets all its rows from a scan that stops at its cap, and those with no vector last", async () => {
    const url = `${api.database.url}?hnsw.max_scan_tuples=50`;
    const capped = await api.another({ richTypes: true, auth, tenant: { column: "org" }, database: { url } });
    const ids = async (limit, rest) =>
      (await as(capped, { tenant: 2 }).data(nearest(rest), { to, limit })).docs.map(({ id }) => id);
    const all = [...Array.from({ length: 30 }, (_, at) => (at + 1) * 100), 3001];
    expect(await ids(20)).toEqual(all.slice(0, 20));
    expect(await ids(5, "offset: 5")).toEqual(all.slice(5, 10));
    expect(await ids(50)).toEqual(all);
  });

  test("the setting ends with its statement", async () => {
    const seen = [];
    const beforeCreate = async (_, context) => {
      const { sql } = await import("drizzle-orm");
      seen.push(...(await context.sql(sql`select current_setting('hnsw.iterative_scan') as mode`)));
    };
    const single = await api.another({
      richTypes: true,
      database: { poolSize: 1 },
      tables: { note: { hooks: { beforeCreate } } },
    });
    await single.data(nearest(), { to, limit: 1 });
    await single.data(create, { input: {} });
    expect(seen).toEqual([{ mode: "off" }]);
  });

  test("a read-only server and a connection sort by it too", async () => {
    const readOnly = await api.another({ richTypes: true, readOnly: true });
    const query = `query ($after: String) { docsConnection(first: 2, after: $after,
      orderBy: [{ embeddingDistance: { args: { to: [10, 1, 0] }, direction: ASC } }]) { nodes { id } pageInfo { endCursor } } }`;
    const first = (await readOnly.data(query)).docsConnection;
    const second = (await readOnly.data(query, { after: first.pageInfo.endCursor })).docsConnection;
    expect([...first.nodes, ...second.nodes].map(({ id }) => id)).toEqual([10, 9, 11, 8]);
  });
});
