import { given, has } from "../../support/capabilities.js";
import { blobs, documents, instants, numbers, ratings, ratingType, same } from "./samples.js";

// The types of postgres-types.ts that MariaDB, MySQL or SQLite has too, with values in their range.

export const declarations = given("enums", ratingType);

const noKey = { key: false };
const structures = documents.slice(0, has("exact numbers in JSON") ? 6 : 5);

export const types = {
  boolean: [
    "boolean",
    "Boolean",
    [
      ["1", true],
      ["0", false],
    ],
  ],
  smallint: ["smallint", "Int", numbers("-32768", "0", "32767")],
  integer: ["int", "Int", numbers("-2147483648", "0", "2147483647")],
  bigint: [
    "bigint",
    "BigInt",
    same("-9223372036854775808", "9007199254740992", "9007199254740993", "9223372036854775807"),
  ],
  price: ["numeric(8, 2)", "Decimal", same("0.00", "0.10", "-12.00", "999999.99")],
  ...(has("long decimals") && {
    scaled: [
      "numeric(22, 4)",
      "Decimal",
      same("123456789012345678.1200", "123456789012345678.1201", "-1.0000"),
    ],
  }),
  real: ["real", "Double", numbers("0.1", "-2.5", "16777216")],
  double: ["float8", "Double", numbers("0.30000000000000004", "0.3", "1.7976931348623157e308", "-2")],
  text: ["text", "String", same("", "NULL", " a'b\"c\\d{,} ", "line\nbreak\t\u0001\u2028", "茶😀", "$1 %_?")],
  varchar: ["varchar(2)", "String", same("eu", "😀😀", "e ", "")],
  fixed: ["char(3)", "String", same("EUR", "E", "")],
  ...(has("a uuid type") && {
    uuid: [
      "uuid",
      "UUID",
      same("0190a6f0-7b1c-7cc3-98c4-dc0c0c07398f", "00000000-0000-0000-0000-000000000000"),
    ],
  }),
  bytea: ["bytea", "Bytes", blobs],
  instant: ["timestamptz", "DateTime", [...instants, ["1970-01-01 00:00:01+00", "1970-01-01T00:00:01Z"]]],
  wall: [
    "timestamp",
    "LocalDateTime",
    [
      ["2024-03-10 02:30:00.123456", "2024-03-10T02:30:00.123456"],
      ["2021-01-01 00:00:00", "2021-01-01T00:00:00"],
      ["9999-12-31 23:59:59.999999", "9999-12-31T23:59:59.999999"],
    ],
  ],
  date: ["date", "Date", same("2024-02-29", "1000-01-01", "9999-12-31")],
  time: ["time", "LocalTime", same("00:00:00", "08:30:00", "23:59:59.999999")],
  json: ["json", "JSON", structures, noKey],
  // MySQL's enums belong to a column, so each column has a GraphQL type of its own.
  ...(has("enums") && { enum: ["rating", "ItemEnumValue", ratings, noKey] }),
};
