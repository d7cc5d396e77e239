import { printSchema } from "graphql";
import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { schemaChanges } from "../schema-changes.js";
import { library, release } from "./library.js";

describe("with no config", () => {
  const api = serveShared([library]);

  test("the served schema holds all of the released one", () => {
    expect(schemaChanges(release.sdl, printSchema(api.gateway.schema))).toEqual([]);
  });

  test.each(release.cursors)("released cursors lead to the same rows: $name", async ({ request, answer }) => {
    expect(await api.data(request.query)).toEqual(answer.data);
  });

  test.each(release.nodes)("released node ids lead to the same rows: $name", async ({ request, answer }) => {
    expect(await api.data(request.query)).toEqual(answer.data);
  });
});
