import { expect, test } from "vitest";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { fieldTypes } from "./shape.js";

test("labels become constants, and the description keeps the original", needs("enums"), async () => {
  const api = await serve(`
    create type film_rating as enum ('PG-13', 'in review', 'G', '4k', 'inStock');
    create table film (id int primary key, rating film_rating)`);
  const type = api.gateway.schema.getType("FilmRating");
  expect(
    type
      .getValues()
      .map(({ name }) => name)
      .sort(),
  ).toEqual(["G", "IN_REVIEW", "IN_STOCK", "PG_13", "_4K"]);
  expect(type.getValue("PG_13").description).toContain("PG-13");
});

test("labels that are no GraphQL names stay distinct, and sort as declared", needs("enums"), async () => {
  const api = await serve(`
    create type fit as enum ('x-l','4xl','x l','大','true','');
    create table shirt (id int primary key, fit fit not null);
    insert into shirt values (1,''),(2,'true'),(3,'大'),(4,'x l'),(5,'4xl'),(6,'x-l')`);
  const { shirts } = await api.data("{ shirts(orderBy: [{ fit: ASC }]) { id fit } }");
  expect(shirts.map(({ id }) => id)).toEqual([6, 5, 4, 3, 2, 1]);
  for (const { id, fit } of shirts) {
    expect(await api.data(`{ shirts(where: { fit: { eq: ${fit} } }) { id } }`)).toEqual({ shirts: [{ id }] });
  }
  await api.data(
    `mutation ($fit: ${fieldTypes(api, "Shirt").fit}) { createShirt(input: { id: 7, fit: $fit }) { id } }`,
    {
      fit: shirts[2].fit,
    },
  );
  expect(await api.sql("select fit::text from shirt where id = 7")).toEqual([{ fit: "x l" }]);
});

test("a label added in the middle sorts in its place", needs("named enum types"), async () => {
  const api = await serve(async (database) => {
    await database.script(
      "create type size as enum ('small', 'large'); create table shirt (id int primary key, size size)",
    );
    await database.script("alter type size add value 'medium' before 'large'");
    await database.script("insert into shirt values (1, 'large'), (2, 'medium'), (3, 'small')");
  });
  expect(
    await api.data("{ shirts(where: { size: { gt: SMALL } }, orderBy: [{ size: ASC }]) { size } }"),
  ).toEqual({
    shirts: [{ size: "MEDIUM" }, { size: "LARGE" }],
  });
});

test(
  "enums of one name in two schemas, and one with no labels, all serve",
  needs("named enum types"),
  async () => {
    const api = await serve(`
    create schema other; create type state as enum ('on'); create type other.state as enum ('off'); create type nothing as enum ();
    create table lamp (id int primary key, a state, b other.state, c nothing);
    insert into lamp values (1, 'on', 'off', null)`);
    expect(await api.data("{ lamps { a b c } }")).toEqual({ lamps: [{ a: "ON", b: "OFF", c: null }] });
    expect(fieldTypes(api, "Lamp").a).toBe("State");
  },
);

test("an enum gives way to a table and to our own names", needs("named enum types"), async () => {
  const api = await serve(`
    create type status as enum ('open'); create type "Node" as enum ('leaf');
    create table statuses (id int primary key, status status, kind "Node")`);
  expect(fieldTypes(api, "Status")).toMatchObject({ status: "Status_", kind: "Node_" });
});
