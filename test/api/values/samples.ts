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
