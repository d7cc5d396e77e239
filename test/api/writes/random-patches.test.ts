import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ExactNumber } from "../../../src/core/json.js";
import { serveShared } from "../../support/api.js";
import { given, has, needs } from "../../support/capabilities.js";
import { patchJson, patchList, Refused } from "./patch-model.js";

const settings = { seed: 7396, numRuns: 40 };

const oddKeys = [
  ...["", " ", "0", "1", "-1", "last", "a.b", "$", "$.a", "*", "**", "[0]", "?", "{a,b}", "NULL", "A", "a "],
  ...['"', 'a"b', "'", "\\", '\\"', "\\u0061", "a\\", "\n", "/", "é", "😀", "__proto__", "constructor"],
];
const longNumbers = has("exact numbers in JSON")
  ? ["1.10", "0.12345678901234567890123", "123456789012345678901234567890"]
  : [];
const scalar = fc.constantFrom(
  ...[null, null, true, false, 0, -7, 0.1, 0.30000000000000004, "", "x", "null", '{"a":1}', "é\"\\'😀"],
  ...["9007199254740993", ...longNumbers].map((digits) => new ExactNumber(digits)),
);

/** A few keys serve each run, so that documents and edits often meet. */
function casesWith(keys) {
  const key = fc.constantFrom(...keys);
  const object = (value) => fc.array(fc.tuple(key, value), { maxLength: 3 }).map(Object.fromEntries);
  const json = (depth) =>
    depth === 0
      ? scalar
      : fc.oneof(scalar, fc.array(json(depth - 1), { maxLength: 2 }), {
          weight: 4,
          arbitrary: object(json(depth - 1)),
        });
  const path = (minLength) => fc.array(key, { minLength, maxLength: 3 });
  const some = (edit) => fc.array(edit, { maxLength: 2 });
  // SQLite stores a document that is only a number as a double.
  const document = json(3).filter((value) => !(value instanceof ExactNumber));
  const patch = fc.record(
    {
      merge: document.filter((value) => value !== null),
      set: some(fc.record({ path: path(1), value: json(2) })),
      remove: some(path(1)),
      append: some(fc.record({ path: path(0), value: json(1) })),
    },
    { requiredKeys: [], noNullPrototype: true },
  );
  return fc.array(fc.record({ stored: fc.option(document, { freq: 10 }), patch }), {
    minLength: 8,
    maxLength: 8,
  });
}

function outcomeOf({ stored, patch }) {
  try {
    return { value: patchJson(stored, patch) };
  } catch (error) {
    if (error instanceof Refused) return undefined;
    throw error;
  }
}

/** Lists each object's members in order, as `toEqual` takes a member called `constructor` for the object's class. */
function canonical(value) {
  if (value === null || typeof value !== "object" || value instanceof ExactNumber) return value;
  if (Array.isArray(value)) return value.map(canonical);
  return {
    members: Object.keys(value)
      .sort()
      .map((key) => [key, canonical(value[key])]),
  };
}

const seen = [];
const api = serveShared(
  `create table doc (id int primary key, body jsonb ${given("arrays", ", plain json, tags text[]")});
   create table hooked (id int primary key, body jsonb)`,
  { tables: { hooked: { hooks: { beforeUpdate: ({ input }) => void seen.push(input.body) } } } },
);

describe("patch agrees with a model in JavaScript", () => {
  const targets = [["Doc", "body"], ["Hooked", "body"], ...(has("arrays") ? [["Doc", "plain"]] : [])];

  test.each(targets)("on %s.%s, one row at a time and in bulk", async (type, field) => {
    const table = type.toLowerCase();
    const counts = { applied: 0, refused: 0 };
    const cases = fc
      .uniqueArray(fc.constantFrom(...oddKeys), { minLength: 2, maxLength: 2 })
      .chain((keys) => casesWith(["a", ...keys]));
    const property = fc.asyncProperty(cases, async (rows) => {
      await api.sql(`delete from ${table}`);
      const inputs = [...rows, ...rows].map(({ stored }, id) => ({ id, [field]: stored }));
      await api.data(
        `mutation ($inputs: [${type}CreateInput!]!) { create${type}s(inputs: $inputs) { affectedCount } }`,
        { inputs },
      );
      const outcomes = rows.map(outcomeOf);
      const expected = rows.map(({ stored }, id) => (outcomes[id] ? outcomes[id].value : stored));

      for (const [id, { patch }] of rows.entries()) {
        seen.length = 0;
        const { errors } = await api.send(
          `mutation ($id: Int!, $patch: JSONPatch) { update${type}(id: $id, patch: { ${field}: $patch }) { id } }`,
          { id, patch },
        );
        counts[outcomes[id] ? "applied" : "refused"]++;
        if (outcomes[id]) expect(errors, api.logged.join()).toBeUndefined();
        else
          expect(errors?.[0].message).toMatch(
            /^Argument "patch\.\w+\.\w+\[\d\].* is not an (object|array)\.$/s,
          );
        if (seen[0] !== undefined) expect(canonical(seen[0])).toEqual(canonical(expected[id]));
      }
      const updates = rows.flatMap(({ patch }, at) =>
        outcomes[at] ? [{ id: rows.length + at, patch: { [field]: patch } }] : [],
      );
      await api.data(
        `mutation ($updates: [${type}Update!]!) { update${type}s(updates: $updates) { affectedCount } }`,
        { updates },
      );

      const { all } = await api.exactData(`{ all: ${table}s(orderBy: [{ id: ASC }]) { value: ${field} } }`);
      expect(all.map(({ value }) => canonical(value))).toEqual([...expected, ...expected].map(canonical));
    });
    await fc.assert(property, {
      ...settings,
      numRuns: type === "Doc" && field === "body" ? settings.numRuns : 12,
      endOnFailure: true,
    });
    expect(counts.applied).toBeGreaterThan(counts.refused / 2);
    expect(counts.refused).toBeGreaterThan(10);
  });

  test("on a list", needs("arrays"), async () => {
    const item = fc.constantFrom("a", "A", "b", "", "NULL", '"', "\\", "{a,b}");
    const items = fc.array(item, { maxLength: 4 });
    const row = fc.record({
      stored: fc.option(fc.array(fc.option(item), { maxLength: 5 })),
      patch: fc.record({ add: items, remove: items }, { requiredKeys: [] }),
    });
    const property = fc.asyncProperty(fc.array(row, { minLength: 1, maxLength: 4 }), async (rows) => {
      await api.sql("delete from doc");
      const { updateDocs } = await api.data(
        `mutation ($inputs: [DocCreateInput!]!, $updates: [DocUpdate!]!) {
          createDocs(inputs: $inputs) { affectedCount } updateDocs(updates: $updates) { nodes { tags } } }`,
        {
          inputs: rows.map(({ stored }, id) => ({ id, tags: stored })),
          updates: rows.map(({ patch }, id) => ({ id, patch: { tags: patch } })),
        },
      );
      expect(updateDocs.nodes).toEqual(rows.map(({ stored, patch }) => ({ tags: patchList(stored, patch) })));
    });
    await fc.assert(property, settings);
  });
});
