import { expect, test } from "vitest";
import { schemaChanges } from "./schema-changes.js";

const sdl = `
  type Query { books(limit: Int = 10, where: Where): [String], count: Int }
  input Where { title: String!, state: State = DRAFT }
  enum State { DRAFT PRINTED }`;

test("additions are no change", () => {
  const wider = `${sdl.replace("limit:", "offset: Int, limit:")}
    extend type Query { more: Int } extend input Where { id: Int } extend enum State { LOST }`;

  expect(schemaChanges(sdl, wider)).toEqual([]);
});

test.each([
  [", count: Int", "", "Query.count was Int, and is gone."],
  ["count: Int", "count: Int!", "Query.count was Int, and is Int!."],
  ["title: String!", "title: String", "Where.title was String!, and is String."],
  ["= 10", "= 20", "Query.books(limit) was Int = 10, and is Int = 20."],
  ["= DRAFT", "", "Where.state was State = DRAFT, and is State."],
  [" PRINTED", "", "PRINTED was removed from enum type State."],
  ["limit:", "shelf: Int!, limit:", "A required arg shelf on Query.books was added."],
])("replacing %j with %j is reported", (from, to, change) => {
  expect(schemaChanges(sdl, sdl.replace(from, to))).toContain(change);
});
