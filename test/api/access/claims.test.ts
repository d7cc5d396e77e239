import { describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, auth, ids } from "./callers.js";

describe("a claim that its column's type cannot hold", () => {
  const api = serveSeeded(
    "create table offer (id int primary key, price numeric(6,2), note varchar(9))",
    "insert into offer values (1, 1, 'a'), (2, 2, 'b')",
    {
      auth,
      roles: {
        one: { offer: { read: { where: { price: { eq: claim("price") } } }, update: true, delete: true } },
        list: { offer: { read: { where: { price: { in: claim("prices") } } }, update: true, delete: true } },
        maker: { offer: { read: true, create: { set: { price: claim("price") } } } },
        second: { offer: { read: { where: { id: { eq: 2 } } } } },
      },
    },
  );
  const holding = (role, price) => as(api, { role, price, prices: [price] });

  describe.each(["1e999999", "1e-999999"])("%s", (price) => {
    test.each(["one", "list"])("reaches no row under %s", async (role) => {
      for (const query of [
        "{ offers { id } }",
        "{ offer(id: 1) { id } }",
        'mutation { updateOffer(id: 1, input: { note: "x" }) { id } }',
        "mutation { deleteOffersWhere(all: true) { nodes { id } } }",
      ]) {
        const { data, errors } = await holding(role, price).send(query);
        // A database that can compare with it finds nothing.
        if (errors) expect(["FORBIDDEN", "NOT_FOUND"], query).toContain(errors[0].extensions.code);
        else expect(JSON.stringify(data), query).not.toContain('"id"');
      }
      expect(await stored(api, "select note from offer order by id")).toEqual([["a"], ["b"]]);
    });

    test("fills no preset", async () => {
      const { code } = await holding("maker", price).error(
        "mutation { createOffer(input: { id: 3 }) { id } }",
      );
      expect(code).toBe("FORBIDDEN");
    });

    test("adds no row to those of another role", async () => {
      const caller = holding(["one", "list", "second"], price);
      expect(await caller.data("{ offers { id } }")).toEqual({ offers: ids(2) });
    });
  });
});
