import { expect, test } from "vitest";
import { fieldsOf } from "../api/access/callers.js";
import { serve } from "../support/api.js";

const item = "create table item (id int primary key, facts jsonb, made date)";
const renamedIn = ({ gateway }) => gateway.report.filter((line) => line.startsWith("Renamed")).join("\n");

test("start-up reports an added type that gives way to a table", async () => {
  const api = await serve(`${item}; create table ago_filters (id int primary key)`);
  expect(await fieldsOf(api, "AgoFilter")).toEqual(["_id", "id"]);
  expect(renamedIn(api)).toBe("Renamed (its name was taken): type AgoFilter → AgoFilter_");
});

test("start-up reports an added type that gives way to a custom type", async () => {
  const api = await serve(item, {
    extend({ builder }) {
      const type = builder.enumType("AgoFilter", { values: ["TODAY"] });
      builder.queryField("period", (t) => t.field({ type, resolve: () => "TODAY" }));
    },
  });
  expect(await api.data("{ period }")).toEqual({ period: "TODAY" });
  expect(renamedIn(api)).toBe("Renamed (its name was taken): type AgoFilter → AgoFilter_");
});

test("a table with the name of an added type that is not in use is not reported", async () => {
  const api = await serve(`${item}; create table vectors (id int primary key)`);
  expect(await fieldsOf(api, "Vector")).toEqual(["_id", "id"]);
  expect(renamedIn(api)).toBe("");
});
