import { describe, expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../../support/api.js";
import { byDatabase, needs, skipWithout } from "../../support/capabilities.js";

const allVisits = `
  create table visit (id int primary key, wall timestamp, instant timestamptz, day date, stay interval,
    instants timestamptz[], share float8, photo bytea, note text);
  insert into visit values
    (1, '2024-03-10 02:30:00.123456', '2024-03-10 02:30:00.123456+08', '2024-03-10', '-1 day +02:00',
      '{"2024-11-03 05:30+00","2024-11-03 06:30+00"}', 0.30000000000000004, '\\x005c', 'a\\b'),
    (2, '0044-03-15 12:00 BC', '0001-01-01 00:00+00', '2024-01-02', '-1 year -2 days',
      '{"0001-12-31 23:59:59.5+00 BC","1883-01-01 00:00+00","9999-12-31 23:59:59+00",infinity}', 1e-7, '', '');`;

const everyVisit = [
  {
    id: 1,
    wall: "2024-03-10T02:30:00.123456",
    instant: "2024-03-09T18:30:00.123456Z",
    day: "2024-03-10",
    stay: "P-1DT2H",
    instants: ["2024-11-03T05:30:00Z", "2024-11-03T06:30:00Z"],
    share: 0.30000000000000004,
    photo: "AFw=",
    note: "a\\b",
  },
  {
    id: 2,
    wall: "0044-03-15T12:00:00 BC",
    instant: "0001-01-01T00:00:00Z",
    day: "2024-01-02",
    stay: "P-1Y-2D",
    instants: ["0001-12-31T23:59:59.5Z BC", "1883-01-01T00:00:00Z", "9999-12-31T23:59:59Z", "infinity"],
    share: 1e-7,
    photo: "",
    note: "",
  },
];

/** The first visit, in the types that every database has. */
const plainVisits = `
  create table visit (id int primary key, wall timestamp, instant timestamptz, day date, share float8, photo bytea, note text);
  insert into visit values
    (1, '2024-03-10 02:30:00.123456', '2024-03-10 02:30:00.123456+08', '2024-03-10', 0.30000000000000004, '\\x005c', 'a\\b');`;
const { stay: _stay, instants: _instants, ...plainVisit } = everyVisit[0];

const [visits, expected, storedBytes] = byDatabase({
  postgres: [allVisits, everyVisit, "encode(record_send(visit), 'hex') as bytes"],
  other: [plainVisits, [plainVisit], "wall::text, instant::text, day::text, share, hex(photo), note"],
});
const fields = Object.keys(expected[0]).join(" ");

async function expectRoundTrip(api) {
  const stored = () => api.sql(`select ${storedBytes} from visit order by id`);
  const before = await stored();
  expect(await api.data(`{ visits { ${fields} } }`)).toEqual({ visits: expected });
  for (const { id, ...input } of expected) {
    const where = Object.fromEntries(Object.entries(input).map(([field, eq]) => [field, { eq }]));
    expect(await api.data("query ($where: VisitWhere) { visits(where: $where) { id } }", { where })).toEqual({
      visits: [{ id }],
    });
    expect(
      await api.data(
        `mutation ($input: VisitUpdateInput) { updateVisit(id: ${id}, input: $input) { ${fields} } }`,
        { input },
      ),
    ).toEqual({ updateVisit: { id, ...input } });
  }
  expect(await stored()).toEqual(before);
}

describe("values are read, found and written back unchanged", () => {
  test.each(["America/New_York", "Pacific/Kiritimati"])("in a process whose zone is %s", async (zone) => {
    vi.stubEnv("TZ", zone);
    onTestFinished(() => vi.unstubAllEnvs());
    expect(new Date(0).getTimezoneOffset()).not.toBe(0);
    await expectRoundTrip(await serve(visits));
  });

  test.each([
    "timezone = 'Asia/Shanghai'",
    "timezone = 'America/St_Johns'",
    "timezone = 'Africa/Monrovia'",
    "timezone = 'Europe/London'",
    "timezone = '<+1545>-15:45'",
    "datestyle = 'SQL, DMY'",
    "datestyle = 'German'",
    "datestyle = 'Postgres, YMD'",
    "intervalstyle = 'sql_standard'",
    "intervalstyle = 'postgres_verbose'",
    "extra_float_digits = -5",
    "bytea_output = 'escape'",
    "standard_conforming_strings = off",
    "client_encoding = 'LATIN1'",
    "search_path = ''",
  ])("on a database with %s", needs("a PostgreSQL server"), async (setting) => {
    const api = await serve((database) =>
      database.script(`${visits} alter database ${database.name} set ${setting}`),
    );
    await expectRoundTrip(api);
  });

  test("on a database that reads NULL in an array as text", needs("a PostgreSQL server"), async () => {
    const api = await serve((database) =>
      database.script(`
      create table note (id int primary key, body text, tags text[]);
      alter database ${database.name} set array_nulls = off`),
    );
    await api.data(
      'mutation { createNotes(inputs: [{ id: 1, body: null, tags: [null] }, { id: 2, body: "b", tags: ["b"] }]) { affectedCount } }',
    );
    expect(await api.sql("select body, tags[1] as tag from note order by id")).toEqual([
      { body: null, tag: null },
      { body: "b", tag: "b" },
    ]);
  });
});

const own = "PostgreSQL's own types";

test.each([
  ["instant", "2024-03-10T02:30:00+08:00", "2024-03-09T18:30:00Z"],
  ["instant", "2024-03-09T18:30:00.120000000-00:30", "2024-03-09T19:00:00.12Z"],
  ["instant", "0001-01-01T00:30:00+01:00", "0001-12-31T23:30:00Z BC", own],
  ["stay", "P2W", "P14D", own],
  ["stay", "PT90M", "PT1H30M", own],
  ["stay", "PT36H", "PT36H", own],
  ["stay", "-P1DT2H", "P-1DT-2H", own],
])("%s takes %s and gives %s", async (field, given, answered, need) => {
  skipWithout(need);
  const api = await serve(visits);
  expect(
    await api.data(`mutation { createVisit(input: { id: 3, ${field}: "${given}" }) { v: ${field} } }`),
  ).toEqual({ createVisit: { v: answered } });
});
