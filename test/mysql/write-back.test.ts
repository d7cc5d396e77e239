import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { serve } from "../support/api.js";
import { byDatabase } from "../support/capabilities.js";
import { native } from "../support/database.js";

describe("a floating-point column with a scale", () => {
  test("reads, finds and stores 6.69, in its table and through views", async () => {
    const api = await serve(
      native(`create table line (id int primary key, total double(24,8));
        insert into line values (1, 6.69), (2, 7);
        create view copy as select * from line;
        create view rounded as select id, round(total, 2) as total from line`),
    );
    for (const list of ["lines", "copies", "roundeds"]) {
      const found = await api.data(`{
        eq: ${list}(where: { total: { eq: 6.69 } }) { total }
        in: ${list}(where: { total: { in: [6.69] } }) { total }
        between: ${list}(where: { total: { gte: 6.69, lte: 6.69 } }) { total }
        tooPrecise: ${list}(where: { total: { eq: 6.690000001 } }) { total }
      }`);
      const rows = [{ total: 6.69 }];
      expect(found, list).toEqual({ eq: rows, in: rows, between: rows, tooPrecise: [] });
    }
    // Older cursors and clients hold the stored double itself.
    const stored = await api.data("{ lines(where: { total: { eq: 6.6899999999999995 } }) { id } }");
    expect(stored).toEqual({ lines: [{ id: 1 }] });
    await api.data("mutation { updateLine(id: 2, input: { total: 6.69 }) { id } }");
    const refused = await api.error("mutation { updateLine(id: 2, input: { total: 6.690000001 }) { id } }");
    expect(refused).toMatchObject({ code: "BAD_USER_INPUT", fields: ["total"] });
    expect(
      await api.sql(native("select id from line where total + 0e0 = 6.6899999999999995e0 order by id")),
    ).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test.each([
    ["double(24,8)", 8, 15],
    ["double(10,2)", 2, 10],
    ["double(30,20)", 10, 12],
    ["double(12,0)", 0, 12],
    ["float(10,2)", 2, 9],
    ["float(9,6)", 6, 8],
  ])("gives %s values that find their rows and are stored unchanged", async (type, places, digits) => {
    const units = fc.integer({ min: 1, max: digits }).chain((length) => {
      const most = 10n ** BigInt(length) - 1n;
      return fc.bigInt(-most, most);
    });
    const given = fc.sample(units, { seed: 23, numRuns: 200 }).map((each) => Number(`${each}e-${places}`));
    const api = await serve(
      native(`create table line (id int primary key, total ${type}, was ${type});
        insert into line values ${given.map((total, id) => `(${id}, ${total}, ${total})`)}`),
    );
    const { lines } = await api.data("{ lines(limit: 200) { id total } }");
    const totals = lines.map(({ total }) => total);
    if (type.startsWith("double")) expect(totals).toEqual(given);
    const count =
      "query ($totals: [Double!]) { linesAggregate(where: { total: { in: $totals } }) { count } }";
    expect(await api.data(count, { totals })).toEqual({ linesAggregate: { count: 200 } });

    await api.sql("update line set total = null");
    await api.data(
      "mutation ($inputs: [LineUpsertInput!]!) { upsertLines(inputs: $inputs) { affectedCount } }",
      {
        inputs: lines,
      },
    );
    expect(await api.sql(native("select id from line where not total + 0e0 <=> was + 0e0"))).toEqual([]);
  });
});

test("a row's zero dates can be saved back, though the server may forbid new ones", async () => {
  const api = await serve(
    native(`set sql_mode = '';
      create table visit (id int primary key, day date, wall datetime, instant timestamp null, n int);
      insert into visit values (1, 0, 0, 0, 0), (2, '0000-01-01', '2020-05-00', null, 0), (3, '2020-01-01', null, null, 0)`),
  );
  const list = "{ visits { id day wall instant } }";
  const { visits } = await api.data(list);
  expect(visits[1]).toEqual({ id: 2, day: "0000-01-01", wall: "2020-05-00T00:00:00", instant: null });
  for (const { id, ...input } of visits) {
    await api.data(
      "mutation ($id: Int!, $input: VisitUpdateInput) { updateVisit(id: $id, input: $input) { id } }",
      { id, input },
    );
  }
  await api.data(
    "mutation ($inputs: [VisitUpsertInput!]!) { upsertVisits(inputs: $inputs) { affectedCount } }",
    {
      inputs: visits.map((visit) => ({ ...visit, n: 1 })),
    },
  );
  expect(await api.data(list)).toEqual({ visits });
  expect(await api.sql("select distinct n from visit")).toEqual([{ n: 1 }]);

  const { found, page } = await api.data(`{
    found: visits(where: { day: { eq: "0000-01-01" } }) { id }
    page: visitsConnection(first: 2, orderBy: [{ day: ASC }]) { pageInfo { endCursor } }
  }`);
  expect(found).toEqual([{ id: 2 }]);
  expect(
    await api.data(
      `{ visitsConnection(after: "${page.pageInfo.endCursor}", orderBy: [{ day: ASC }]) { nodes { id } } }`,
    ),
  ).toEqual({ visitsConnection: { nodes: [{ id: 3 }] } });

  const spread = await api.send(`mutation {
    updateVisits(updates: [{ id: 1, input: { day: "0000-00-00" } }, { id: 3, input: { day: "0000-00-00" } }]) { affectedCount }
  }`);
  expect(spread).toMatchObject(
    byDatabase({
      mariadb: { data: { updateVisits: { affectedCount: 2 } } },
      mysql: { errors: [{ extensions: { code: "BAD_USER_INPUT", fields: ["day"], index: 1 } }] },
    }),
  );
});

test("tinyintBoolean: false serves every tinyint(1) as a number, unless its column says otherwise", async () => {
  const api = await serve(
    native(`create table job (id int primary key, state tinyint(1), done tinyint(1), flag bit(1));
      insert into job values (1, 2, 1, 1)`),
  );
  await api.error("{ jobs { state } }");
  expect(api.logged[0]).toContain("`database: { tinyintBoolean: false }`");

  const numbers = await api.another({
    database: { tinyintBoolean: false },
    tables: { job: { columns: { done: { type: "Boolean" } } } },
  });
  expect(await numbers.data("{ jobs(where: { state: { gt: 1 } }) { state done flag } }")).toEqual({
    jobs: [{ state: 2, done: true, flag: true }],
  });
  await numbers.data("mutation { updateJob(id: 1, increment: { state: 3 }) { id } }");
  expect(await api.sql("select id from job where state = 5")).toEqual([{ id: 1 }]);
});
