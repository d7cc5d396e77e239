import { blobs, documents, instants, numbers, ratings, ratingType, same } from "./samples.js";

export const declarations = `
  ${ratingType}
  create type spot as (x int, label text);
  create domain price as numeric(8, 2) check (value >= 0);
  create domain retail_price as price;
  create domain code as varchar(3);
  create domain serial_number as bigint;
  create domain moment as timestamptz;
  create domain document as jsonb;
  create domain strict_rating as rating;
  create domain tag_list as text[];
  create domain rating_list as rating[];`;

const notFinite = same("NaN", "Infinity", "-Infinity");
const endless = same("infinity", "-infinity");

/** Each column type, its GraphQL type, and distinct values as [the database's text, the wire form]. */
export const types = {
  boolean: [
    "boolean",
    "Boolean",
    [
      ["t", true],
      ["f", false],
    ],
  ],
  smallint: ["smallint", "Int", numbers("-32768", "0", "32767")],
  integer: ["integer", "Int", numbers("-2147483648", "0", "2147483647")],
  bigint: [
    "bigint",
    "BigInt",
    same("-9223372036854775808", "9007199254740992", "9007199254740993", "9223372036854775807"),
  ],
  numeric: [
    "numeric",
    "Decimal",
    [...same("0.10", "-123456789012345678901234567890.000000000000000000001"), ...notFinite],
  ],
  scaled: ["numeric(22, 4)", "Decimal", same("123456789012345678.1200", "0.0001", "-1.0000", "NaN")],
  money: ["money", "Decimal", same("1234.50", "-0.01", "92233720368547758.07")],
  real: ["real", "Double", [...numbers("0.1", "3.4028235e38", "1e-45", "16777216"), ...notFinite]],
  double: [
    "float8",
    "Double",
    [...numbers("0.30000000000000004", "1.7976931348623157e308", "5e-324", "-2"), ...notFinite],
  ],
  text: ["text", "String", same("", "NULL", " a'b\"c\\d{,} ", "line\nbreak\t\u0001\u2028", "茶😀", "$1 %_")],
  varchar: ["varchar(2)", "String", same("eu", "😀😀", "e ", "")],
  padded: [
    "char(3)",
    "String",
    [
      ["EUR", "EUR"],
      ["E", "E  "],
      ["", "   "],
    ],
  ],
  name: ["name", "String", same("n".repeat(63), "a b")],
  letter: ['"char"', "String", same("a", "Z", ",")],
  uuid: [
    "uuid",
    "UUID",
    same("0190a6f0-7b1c-7cc3-98c4-dc0c0c07398f", "00000000-0000-0000-0000-000000000000"),
  ],
  bytea: ["bytea", "Bytes", blobs],
  instant: [
    "timestamptz",
    "DateTime",
    [
      ...instants,
      ["1850-01-01 00:00:00+00", "1850-01-01T00:00:00Z"],
      ["0001-12-31 23:59:59+00 BC", "0001-12-31T23:59:59Z BC"],
      ["294276-12-30 23:59:59.999999+00", "294276-12-30T23:59:59.999999Z"],
      ...endless,
    ],
  ],
  wall: [
    "timestamp",
    "LocalDateTime",
    [
      ["2024-03-10 02:30:00.123456", "2024-03-10T02:30:00.123456"],
      ["2021-01-01", "2021-01-01T00:00:00"],
      ["0044-03-15 12:00:00 BC", "0044-03-15T12:00:00 BC"],
      ["10000-01-01", "10000-01-01T00:00:00"],
      ...endless,
    ],
  ],
  date: ["date", "Date", [...same("2024-02-29", "0001-01-01", "0005-02-29 BC", "5874897-12-31"), ...endless]],
  time: ["time", "LocalTime", same("00:00:00", "08:30:00", "23:59:59.999999", "24:00:00")],
  interval: [
    "interval",
    "Duration",
    [
      ["0", "PT0S"],
      ["1 year 2 months 3 days 04:05:06.000007", "P1Y2M3DT4H5M6.000007S"],
      ["-1 month +2 days -00:00:00.5", "P-1M2DT-0.5S"],
      ["2562047788 hours 54.775807 seconds", "PT2562047788H54.775807S"],
    ],
  ],
  jsonb: ["jsonb", "JSON", documents],
  json: ["json", "JSON", documents, { key: false }],
  enum: ["rating", "Rating", ratings],
  price: ["price", "Decimal", same("0.00", "999999.99")],
  retail: ["retail_price", "Decimal", same("0.50", "12.00")],
  code: ["code", "String", same("abc", "a")],
  serial: ["serial_number", "BigInt", same("9007199254740993", "1")],
  moment: [
    "moment",
    "DateTime",
    [["2024-01-01 08:00:00.000001+08", "2024-01-01T00:00:00.000001Z"], ...endless],
  ],
  document: ["document", "JSON", documents],
  strict: ["strict_rating", "Rating", ratings],
  tags: [
    "tag_list",
    "[String]",
    [
      ['{a,NULL,"NULL"}', ["a", null, "NULL"]],
      ["{}", []],
    ],
    { array: false },
  ],
  ratings: [
    "rating_list",
    "[Rating]",
    [
      ["{PG-13,G}", ["PG_13", "G"]],
      ["{NULL}", [null]],
    ],
    { array: false },
  ],
  grid: [
    "int[][]",
    "[[Int]]",
    [
      [
        "{{1,2},{3,NULL}}",
        [
          [1, 2],
          [3, null],
        ],
      ],
      ["{{7}}", [[7]]],
      ["{}", []],
    ],
    { array: false },
  ],
  table: [
    "text[][]",
    "[[String]]",
    [
      [
        '{{"a}",""},{NULL,"\\\\"}}',
        [
          ["a}", ""],
          [null, "\\"],
        ],
      ],
      ["{{x}}", [["x"]]],
    ],
    { array: false },
  ],
  range: ["int4range", "String", same("[1,5)", "empty", "(,)")],
  span: ["daterange", "String", same("[2024-01-01,2024-02-01)", "[2024-01-01,infinity)")],
  multirange: ["int8multirange", "String", same("{[1,3),[5,9007199254740993)}", "{}")],
  inet: ["inet", "String", same("192.0.2.1", "192.0.2.1/24", "2001:db8::1")],
  cidr: ["cidr", "String", same("192.0.2.0/24", "192.0.2.1/32")],
  macaddr: ["macaddr", "String", same("08:00:2b:01:02:03", "00:00:00:00:00:00")],
  bit: ["bit(4)", "String", same("1010", "1011", "0000")],
  varbit: ["varbit(6)", "String", same("", "1", "101010")],
  zoned: ["timetz", "String", same("08:30:00+05:45", "23:59:59.999999-08")],
  oid: ["oid", "String", same("0", "4294967295")],
  words: ["tsvector", "String", same("'cat':1 'it''s':2A", "")],
  query: ["tsquery", "String", same("'cat' & !'dog'", "'a':*")],
  position: ["pg_lsn", "String", same("0/10000000", "16/B374D848")],
  relation: ["regclass", "String", same("pg_class", "pg_type"), { key: false }],
  path: ["jsonpath", "String", same('$."a"[*]', "$"), { key: false }],
  vector: ["int2vector", "String", same("1 2", "3"), { key: false }],
  point: ["point", "String", same("(1.5,-2)", "(0.30000000000000004,0)"), { key: false }],
  box: ["box", "String", same("(2,2),(0,0)", "(4,1),(0,0)"), { key: false }],
  xml: ["xml", "String", same('<a b="1">x &amp; y</a>', "text"), { key: false }],
  composite: ["spot", "String", same('(1,"a, b")', "(2,)", "(,)")],
};
