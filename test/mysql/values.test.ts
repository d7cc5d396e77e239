import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../support/api.js";
import { byDatabase } from "../support/capabilities.js";
import { native } from "../support/database.js";

/** Each column's declaration, its GraphQL type, two values in ascending order, and values that it must refuse. */
const columns = {
  tiny: ["tinyint", "Int", [-128, 127], [128]],
  tinyUnsigned: ["tinyint unsigned", "Int", [0, 255], [-1, 256]],
  medium: ["mediumint", "Int", [-8388608, 8388607], [8388608]],
  padded: ["smallint(5) zerofill", "Int", [7, 65535], [-1]],
  unsignedInt: ["int unsigned", "SafeInt", [0, 4294967295], [-1, 4294967296]],
  big: ["bigint", "BigInt", ["-9223372036854775808", "9223372036854775807"], ["9223372036854775808"]],
  bigUnsigned: [
    "bigint unsigned",
    "BigInt",
    ["18446744073709551614", "18446744073709551615"],
    ["-1", "18446744073709551616"],
  ],
  amount: [
    "decimal(65,30)",
    "Decimal",
    [`${"9".repeat(35)}.${"0".repeat(29)}1`, `${"9".repeat(35)}.${"0".repeat(29)}2`],
    ["1e-31", "NaN"],
  ],
  price: ["decimal(6,2) zerofill", "Decimal", ["0.10", "9999.99"], ["-1", "0.001", "10000"]],
  single: ["float", "Double", [0.1, 16777216], [16777217, "Infinity"]],
  fixedSingle: ["float(5,2)", "Double", [-1.1, 1.15], [1.151]],
  wide: ["double", "Double", [5e-324, 1.7976931348623157e308], ["NaN"]],
  flag: ["tinyint(1)", "Boolean", [false, true], []],
  oneBit: ["bit(1)", "Boolean", [false, true], []],
  mask: ["bit(64)", "String", [`${"0".repeat(63)}1`, "1".repeat(64)], ["1", "2".repeat(64)]],
  size: ["enum('small','2','it''s')", "ItemSize", ["SMALL", "_2"], []],
  mood: ["enum('😢','😀') collate utf8mb4_bin", "String", ["😀", "😢"], ["x", "1"]],
  colours: ["set('red','green','blue')", "String", ["blue", "red,green"], ["pink", "3"]],
  made: ["year", "Int", [0, 2155], [24, 1900]],
  day: ["date", "Date", ["0001-01-01", "9999-12-31"], ["infinity", "0044-03-15 BC", "10000-01-01"]],
  wall: [
    "datetime(6)",
    "LocalDateTime",
    ["2024-03-10T02:30:00", "2024-03-10T02:30:00.000001"],
    ["-infinity"],
  ],
  coarse: [
    "datetime",
    "LocalDateTime",
    ["1000-01-01T00:00:00", "2024-03-10T02:30:10"],
    ["2024-03-10T02:30:00.5"],
  ],
  instant: [
    "timestamp(3) null",
    "DateTime",
    ["1970-01-01T00:00:01Z", "2038-01-19T03:14:07.5Z"],
    ["1969-01-01T00:00:00Z"],
  ],
  clock: ["time(2)", "LocalTime", ["00:00:00", "23:59:59.5"], ["08:00:00.001"]],
  code: ["binary(2)", "Bytes", ["AAA=", "/wA="], ["AA==", "AAAA"]],
  bytes: ["blob", "Bytes", ["", "AP8nXA=="], []],
  western: ["varchar(4) character set latin1", "String", ["?", "é€"], ["中", "12345"]],
  narrow: ["varchar(4) character set utf8mb3", "String", ["?", "中"], ["😀"]],
  note: ["tinytext", "String", ["'?\\", "z".repeat(255)], ["é".repeat(128)]],
  place: ["point", "String", ["POINT(1 2)", "SRID=4326;POINT(3 4.5)"], ["POINT(1)"]],
};
if (byDatabase({ mariadb: true, other: false })) {
  columns.address = ["inet6", "String", ["::1", "2001:db8::1"], ["nowhere"]];
  const uuids = ["0190a6f0-7b1c-7cc3-98c4-dc0c0c07398e", "0190a6f0-7b1c-7cc3-98c4-dc0c0c07398f"];
  columns.guid = ["uuid", "UUID", uuids, []];
}

describe("MySQL's own types", () => {
  const declarations = Object.entries(columns).map(([name, [declaration]]) => `\`${name}\` ${declaration}`);
  const api = serveShared(native(`create table item (id int primary key, ${declarations.join(", ")})`));

  test.each(Object.entries(columns))(
    "%s is stored, read and found unchanged",
    async (name, [, type, [low, high]]) => {
      await api.sql("delete from item");
      const both = [{ [name]: low }, { [name]: high }];
      const written = await api.data(
        `mutation ($low: ${type}, $high: ${type}) {
        createItems(inputs: [{ id: 1, ${name}: $high }, { id: 2, ${name}: $high }, { id: 3 }]) { nodes { ${name} } }
        updateItems(updates: [{ id: 2, input: { ${name}: $low } }, { id: 1, input: { ${name === "tiny" ? "medium" : "tiny"}: 1 } }]) { nodes { ${name} } }
      }`,
        { low, high },
      );
      expect(written.createItems.nodes).toEqual([both[1], both[1], { [name]: null }]);
      expect(written.updateItems.nodes).toEqual(both);

      const read = await api.data(
        `query ($low: ${type}!, $high: ${type}!) {
        eq: items(where: { ${name}: { eq: $low } }) { id }
        ne: items(where: { ${name}: { ne: $low } }) { id }
        gt: items(where: { ${name}: { gt: $low } }) { id }
        among: items(where: { ${name}: { in: [$high] } }) { id }
        outside: items(where: { ${name}: { notIn: [$high] } }) { id }
        itemsGrouped(by: [${name}], where: { id: { eq: 2 } }) { key { ${name} } }
      }`,
        { low, high },
      );
      const [one, two] = [[{ id: 1 }], [{ id: 2 }]];
      expect(read).toEqual({
        eq: two,
        ne: one,
        gt: one,
        among: one,
        outside: two,
        itemsGrouped: [{ key: both[0] }],
      });
      if (name === "place") return;

      const walked = [];
      for (let after = null, page = 0; page < 4; page++) {
        const { itemsConnection } = await api.data(
          `query ($after: String) { itemsConnection(first: 1, after: $after, orderBy: [{ ${name}: ASC_NULLS_LAST }]) { edges { cursor node { ${name} } } } }`,
          { after },
        );
        walked.push(...itemsConnection.edges.map(({ node }) => node));
        after = itemsConnection.edges[0]?.cursor;
      }
      expect(walked).toEqual([...both, { [name]: null }]);
    },
  );

  const refusals = Object.entries(columns).flatMap(([name, [, type, , bad]]) =>
    bad.map((value) => [name, value, type]),
  );
  test.each(refusals)("%s refuses %j", async (name, value, type) => {
    const error = await api.error(
      `mutation ($value: ${type}) { createItem(input: { id: 9, ${name}: $value }) { id } }`,
      { value },
    );
    expect(error).toMatchObject({ code: "BAD_USER_INPUT", ...(name !== "place" && { fields: [name] }) });
    expect(await api.sql("select id from item where id = 9")).toEqual([]);
  });

  test("a value that the column cannot hold matches nothing, and not what it would be cut to", async () => {
    await api.sql("delete from item");
    await api.sql(
      native(
        "insert into item (id, western, narrow, big, made, price) values (1, '?', '?', 9223372036854775807, 2024, 1)",
      ),
    );
    for (const [name, value] of [
      ["western", '"中"'],
      ["narrow", '"😀"'],
      ["big", '"9223372036854775808"'],
      ["made", "24"],
      ["price", '"1.001"'],
    ]) {
      const found = await api.data(`{
        eq: items(where: { ${name}: { eq: ${value} } }) { id }
        among: items(where: { ${name}: { in: [${value}] } }) { id }
        ne: items(where: { ${name}: { ne: ${value} } }) { id }
      }`);
      expect(found, name).toEqual({ eq: [], among: [], ne: [{ id: 1 }] });
    }
  });

  test("any double comes back as it was written", async () => {
    await api.sql("delete from item");
    const doubles = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 6, numRuns: 300 });
    const inputs = doubles.map((wide, id) => ({ id, wide: wide + 0 }));
    const { createItems } = await api.data(
      "mutation ($inputs: [ItemCreateInput!]!) { createItems(inputs: $inputs) { nodes { id wide } } }",
      { inputs },
    );
    expect(createItems.nodes).toEqual(inputs);
  });
});

test("a value that its type cannot show is an error that names the override, which shows it", async () => {
  const api = await serve(
    native(`create table job (id int primary key, state tinyint(1) default 2, took time);
      insert into job values (1, 2, '-100:30:00')`),
  );
  expect(await api.error("{ jobs { state } }")).toMatchObject({
    message: "job.state holds a value that cannot be served as Boolean.",
    hint: 'Give the column `type: "Int"` in the config.',
  });
  expect((await api.error("{ jobs { took } }")).hint).toContain('`type: "String"`');
  expect((await api.error("mutation { createJob(input: { id: 2 }) { state } }")).code).toBe("INTERNAL");

  const wider = await api.another({
    tables: { job: { columns: { state: { type: "Int" }, took: { type: "String" } } } },
  });
  expect(
    await wider.data(
      '{ jobs(where: { took: { eq: "-100:30:00" } }) { state took } jobsAggregate { count } }',
    ),
  ).toEqual({
    jobs: [{ state: 2, took: "-100:30:00" }],
    jobsAggregate: { count: 1 },
  });
});

test("zero dates are read, found and paged through, and are not NULL", async () => {
  const api = await serve(
    native(`set sql_mode = '';
      create table visit (id int primary key, day date not null, wall datetime not null, instant timestamp not null default 0, n int);
      insert into visit values (1, '2020-00-00', '2020-01-01', '2020-01-01', 0), (2, 0, 0, 0, 0), (3, 0, 0, 0, 0)`),
  );
  const zero = { day: "0000-00-00", wall: "0000-00-00T00:00:00", instant: "0000-00-00T00:00:00Z" };
  expect(await api.data("{ a: visit(id: 1) { day } b: visit(id: 2) { day wall instant } }")).toEqual({
    a: { day: "2020-00-00" },
    b: zero,
  });
  for (const [name, value] of Object.entries(zero)) {
    const { first, ...found } = await api.data(`{
      eq: visits(where: { ${name}: { eq: "${value}" } }) { id }
      missing: visits(where: { ${name}: { isNull: true } }) { id }
      first: visitsConnection(first: 1, orderBy: [{ ${name}: ASC }]) { pageInfo { endCursor } }
    }`);
    expect(found, name).toEqual({ eq: [{ id: 2 }, { id: 3 }], missing: [] });
    const rest = await api.data(
      `{ visitsConnection(after: "${first.pageInfo.endCursor}", orderBy: [{ ${name}: ASC }]) { nodes { id } } }`,
    );
    expect(rest.visitsConnection.nodes, name).toEqual([{ id: 3 }, { id: 1 }]);
  }
  expect(await api.data("mutation { updateVisit(id: 2, input: { n: 1 }) { day wall instant } }")).toEqual({
    updateVisit: zero,
  });

  // MySQL's default sql_mode forbids new ones, and MariaDB's allows them.
  const answer = await api.send(
    `mutation { updateVisit(id: 1, input: { day: "${zero.day}", wall: "${zero.wall}", instant: "${zero.instant}" }) { day wall instant } }`,
  );
  expect(answer).toMatchObject(
    byDatabase({
      mariadb: { data: { updateVisit: zero } },
      mysql: { errors: [{ extensions: { code: "BAD_USER_INPUT" } }] },
    }),
  );
});

test("JSON is JSON on both, and a number in it keeps its value or is refused", async () => {
  const api = await serve(native("create table doc (id int primary key, body json, plain longtext)"));
  const create =
    'mutation ($id: Int!, $body: JSON) { createDoc(input: { id: $id, body: $body, plain: "{}" }) { body plain } }';
  // MySQL 8.0 reads the first three as their neighbours.
  const doubles = [3.629611784243492e196, -2.4213061071510563e-42, 2.3243728327642706e69, 0.1 + 0.2, 5e-324];
  const body = { list: [1, { "0": "key" }], one: 1, doubles };
  expect(await api.data(create, { id: 1, body })).toEqual({ createDoc: { body, plain: "{}" } });
  const at = async (path, test) =>
    (await api.data(`{ docs(where: { body: { at: { path: ${JSON.stringify(path)}, ${test} } } }) { id } }`))
      .docs.length;
  expect([
    await at(["list", "1", "0"], 'eq: "key"'),
    await at(["list", "-2"], "eq: 1"),
    await at(["one", "0"], "eq: 1"),
  ]).toEqual([1, 1, 0]);

  await api.send(
    "mutation { createDoc(input: { id: 2, body: [18446744073709551615, 0.12345678901234567890123] }) { body } }",
  );
  expect(api.text).toContain(
    byDatabase({
      mariadb: "[18446744073709551615,0.12345678901234567890123]",
      mysql: "would round to a double",
    }),
  );
});

test("an enum sorts and compares in the order of its labels, in aggregates and through relations", async () => {
  const api = await serve(
    native(`create table shirt (id int primary key, fit enum('small','medium','large'));
      create table sale (id int primary key, shirt_id int, foreign key (shirt_id) references shirt (id));
      insert into shirt values (1, 'large'), (2, 'small'), (3, 'medium'); insert into sale values (1, 1), (2, 2), (3, 3)`),
  );
  expect(
    await api.data(`{
      shirtsAggregate { min { fit } max { fit } }
      listed: shirtsGrouped(by: [id], having: { max: { fit: { in: [SMALL, LARGE] } }, sum: { id: { in: [2, 3] } } }) { key { id } }
      sales(orderBy: [{ shirt: { fit: ASC } }]) { id }
      shirtsGrouped(by: [id], having: { max: { fit: { gt: SMALL } } }, orderBy: [{ max: { fit: DESC } }]) { key { id } }
    }`),
  ).toEqual({
    shirtsAggregate: { min: { fit: "SMALL" }, max: { fit: "LARGE" } },
    listed: [{ key: { id: 2 } }],
    sales: [{ id: 2 }, { id: 3 }, { id: 1 }],
    shirtsGrouped: [{ key: { id: 1 } }, { key: { id: 3 } }],
  });
});
