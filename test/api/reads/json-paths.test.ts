import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { given } from "../../support/capabilities.js";

/** JSON as another program may have written it, with `~` for a backslash. */
const stored = (text) =>
  `${given("arrays", "cast(")}replace('${text}', '~', '\\')${given("arrays", " as jsonb)")}`;

const documents = [
  '{"é":3,"-a":"x","a/b":{"-1":true},"list":[0,{"é":2}]}',
  '{"~u00e9":1,"~u002da":"x","a~/b":{"-1":true},"list":[0,1,{"~u00e9":1}]}',
  '{"~u00E9":"1","-a":null,"~ud83d~ude00":[5,6]}',
  '{"e":1,"a":"x","É":1}',
  '["-a",["e"],{"-a":1}]',
];
const api = serveShared(
  `create table doc (id int primary key, facts jsonb, seen int);
   insert into doc (id, facts) values ${documents.map((text, at) => `(${at + 1}, ${stored(text)})`)}, (6, null)`,
);
const ids = async (where, orderBy = []) => {
  const query =
    "query ($where: DocWhere, $orderBy: [DocOrderBy!]) { docs(where: $where, orderBy: $orderBy) { id } }";
  const { docs } = await api.data(query, { where, orderBy: [...orderBy, { id: "ASC" }] });
  return docs.map(({ id }) => id);
};

test.each([
  [{ hasKey: "é" }, [1, 2, 3], [4, 5]],
  [{ hasKey: "-a" }, [1, 2, 3, 5], [4]],
  [{ hasKey: "e" }, [4], [1, 2, 3, 5]],
  [{ hasAnyKey: ["a/b", "😀"] }, [1, 2, 3], [4, 5]],
  [{ hasAllKeys: ["é", "-a", "a/b"] }, [1, 2], [3, 4, 5]],
  [{ hasAllKeys: ["e"] }, [4], [1, 2, 3, 5]],
])("%j and its negation hold however the keys are spelled", async (facts, having, lacking) => {
  expect(await ids({ facts })).toEqual(having);
  expect(await ids({ not: { facts } })).toEqual(lacking);
});

test.each([
  [{ path: ["é"], eq: 1 }, [2]],
  [{ path: ["é"], eq: "1" }, [3]],
  [{ path: ["é"], gt: 0 }, [1, 2]],
  [{ path: ["-a"], eq: "x" }, [1, 2]],
  [{ path: ["-a"], isNull: true }, [3, 4, 5, 6]],
  [{ path: ["a/b", "-1"], eq: true }, [1, 2]],
  [{ path: ["list", "-1", "é"], lt: 3 }, [1, 2]],
  [{ path: ["😀"], eq: [5, 6] }, [3]],
  [{ path: ["😀", "0"], eq: 5 }, [3]],
  [{ path: ["é", "0"], isNull: false }, []],
])("the path in %j is found however its keys are spelled", async (at, expected) => {
  expect(await ids({ facts: { at } })).toEqual(expected);
});

test("such paths sort rows, and select the rows of a write", async () => {
  const order = (...path) => ids({ id: { lt: 3 } }, [{ facts: { path, direction: "ASC" } }]);
  expect(await order("é")).toEqual([2, 1]);
  expect(await order("list", "-1", "é")).toEqual([2, 1]);
  const { updateDocsWhere } = await api.data(`mutation { updateDocsWhere(input: { seen: 1 },
    where: { facts: { hasAllKeys: ["é"], at: { path: ["-a"], eq: "x" } } }) { affectedCount } }`);
  expect(updateDocsWhere.affectedCount).toBe(2);
});
