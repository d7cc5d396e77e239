import { beforeEach, describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { idsOf } from "../config/notes.js";
import { attempt, mutate, refill, relatedIds, stored } from "./stored.js";

describe("a table whose heirs repeat its keys", needs("inherited tables"), () => {
  const api = serveShared(`
    create table vehicle (id int primary key, name text unique, seats int default 2);
    create table truck () inherits (vehicle);
    create table trip (id int primary key, vehicle_id int references vehicle)`);
  beforeEach(() =>
    refill(
      api,
      ["trip", "vehicle"],
      `insert into vehicle values (1, 'car'), (2, 'van'); insert into trip values (1, 1), (2, null);
      insert into truck values (1, 'truck'), (1, 'twin'), (3, 'tanker')`,
    ),
  );
  const everyName = ["car", "truck", "twin", "van", "tanker"];

  async function page(args) {
    const { rows } = await api.data(`{ rows: vehiclesConnection(${args}) {
      nodes { name } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`);
    return { names: rows.nodes.map(({ name }) => name), ...rows.pageInfo };
  }

  test("a foreign key leads to the table's own row, and back from it alone", async () => {
    expect(await api.data("{ trips { vehicle { name } } tripsPage { totalCount } }")).toEqual({
      trips: [{ vehicle: { name: "car" } }, { vehicle: null }],
      tripsPage: { totalCount: 2 },
    });
    const { vehicles } = await api.data("{ vehicles { trips { id } } }");
    expect(vehicles.map(({ trips }) => trips.length)).toEqual([1, 0, 0, 0, 0]);
    expect(await idsOf(api, 'trips(where: { vehicle: { name: { eq: "truck" } } })')).toEqual([]);
    expect(await idsOf(api, "trips(orderBy: [{ vehicle: { name: ASC } }])")).toEqual([1, 2]);
    expect(await idsOf(api, "vehicles(where: { trips: { some: {} } })")).toEqual([1]);
  });

  test("a write by a key that repeats is refused, and one by filter takes only the row that matches", async () => {
    expect(await attempt(api, "updateVehicle(id: 1, input: { seats: 9 })")).toBe("UNSAFE_WRITE");
    await mutate(api, 'deleteVehiclesWhere(where: { name: { eq: "truck" } })');
    expect(await stored(api, "select name, seats from vehicle where id = 1 order by 1")).toEqual([
      ["car", 2],
      ["twin", 2],
    ]);
  });

  test("a link that a junction's heir repeats gives its row once", async () => {
    const linked = await serve(`
      create table post (id int primary key); create table tag (id int primary key);
      create table post_tag (post_id int references post, tag_id int references tag, primary key (post_id, tag_id));
      create table old_post_tag () inherits (post_tag);
      insert into post values (1); insert into tag values (1);
      insert into post_tag values (1, 1); insert into old_post_tag values (1, 1)`);
    expect(await relatedIds(linked, "posts", "tags")).toEqual({ 1: [1] });
  });

  test("an heir's row cannot be connected in the place of the row that shares its key", async () => {
    expect(await attempt(api, 'updateTrip(id: 2, input: { vehicle: { connect: { name: "truck" } } })')).toBe(
      "NOT_FOUND",
    );
    expect(await stored(api, "select vehicle_id from trip where id = 2")).toEqual([[null]]);
    await mutate(api, "updateTrip(id: 2, input: { vehicle: { connect: { id: 1 } } })");
    expect(await stored(api, "select vehicle_id from trip where id = 2")).toEqual([[1]]);
  });

  test.each(["[]", "[{ seats: DESC }]"])(
    "a walk in the order %s gives every row, either way",
    async (orderBy) => {
      const [forward, backward] = [[], []];
      for (let at = { hasNextPage: true }; at.hasNextPage && forward.length < 9; forward.push(...at.names))
        at = await page(`orderBy: ${orderBy}, first: 1, after: ${JSON.stringify(at.endCursor ?? null)}`);
      for (
        let at = { hasPreviousPage: true };
        at.hasPreviousPage && backward.length < 9;
        backward.unshift(...at.names)
      )
        at = await page(`orderBy: ${orderBy}, last: 1, before: ${JSON.stringify(at.startCursor ?? null)}`);
      expect({ forward, backward }).toEqual({ forward: everyName, backward: everyName });
    },
  );

  test("a row that is updated during a walk is not given again", async () => {
    const { endCursor } = await page("first: 4");
    await api.sql("update vehicle set seats = 9 where id = 2");
    expect(await page(`after: "${endCursor}"`)).toMatchObject({ names: ["tanker"], hasPreviousPage: true });
  });

  test("a cursor that ends with the key goes on after that key", async () => {
    const [label, id] = JSON.parse(Buffer.from((await page("first: 1")).endCursor, "base64url").toString());
    const cursor = Buffer.from(JSON.stringify([label, id])).toString("base64url");
    expect((await page(`after: "${cursor}"`)).names).toEqual(["van", "tanker"]);
  });
});
