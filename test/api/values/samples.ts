import { ExactNumber } from "../../../src/core/json.js";

// Lists of distinct values, each as [the database's text, the wire form].

export const exact = (digits) => new ExactNumber(digits);
export const same = (...texts) => texts.map((text) => [text, text]);
export const numbers = (...texts) => texts.map((text) => [text, Number(text)]);

export const ratingType = `create type rating as enum ('PG-13', 'in review', 'G', 'a,"b"}');`;
export const ratings = [
  ["PG-13", "PG_13"],
  ["in review", "IN_REVIEW"],
  ["G", "G"],
  ['a,"b"}', "A_B"],
];

export const documents = [
  ['{"k": [1, null, {"t": true}]}', { k: [1, null, { t: true }] }],
  ["[1, 2]", [1, 2]],
  ['"42"', "42"],
  ["[]", []],
  ["false", false],
  ['{"n": 9007199254740993}', { n: exact("9007199254740993") }],
  ["1.10", exact("1.10")],
];

export const blobs = [
  ["\\x", ""],
  ["\\x00ff5c", "AP9c"],
  [`\\x${"fbefbe".repeat(40)}`, "++++".repeat(40)],
];

export const instants = [
  ["2024-03-10 02:30:00.123456+08", "2024-03-09T18:30:00.123456Z"],
  ["2024-03-09 18:30:00.123457+00", "2024-03-09T18:30:00.123457Z"],
  ["2024-01-01 00:00:00.5+00", "2024-01-01T00:00:00.5Z"],
];
