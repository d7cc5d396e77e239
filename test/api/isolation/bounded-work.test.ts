import { expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";

const shelves = `
  create table shelf (id int primary key); create table item (id int primary key, shelf_id int references shelf, password text);
  insert into shelf values (1); insert into item select n, 1 from generate_series(1, 5000) n`;

test("aliases cannot make a few rows into a huge response", async () => {
  const api = await serve(shelves);
  const aliases = Array.from({ length: 1500 }, (_, n) => `a${n}: id`).join(" ");
  expect(await api.error(`{ items { ${aliases} } }`)).toMatchObject({ code: "LIMIT_EXCEEDED" });
});

test(
  "a nested write leaves the other children unread and unlocked",
  needs("PostgreSQL's catalog"),
  async () => {
    const api = await serve(shelves);
    await api.data(
      "mutation { updateShelf(id: 1, input: { items: { create: [{ id: 0 }], delete: [{ id: 1 }] } }) { id } }",
    );
    expect(await api.sql("select count(*)::int as locked from item where xmax::text <> '0'")).toEqual([
      { locked: 0 },
    ]);
  },
);

test("atMost cannot lift a write by filter past limits.maxResponseRows", async () => {
  const api = await serve(shelves, { limits: { maxResponseRows: 4999 } });
  const error = await api.error(
    "mutation { deleteItemsWhere(all: true, atMost: 2000000000) { affectedCount } }",
  );
  expect(error).toMatchObject({
    code: "LIMIT_EXCEEDED",
    message: expect.stringContaining("limits.maxResponseRows"),
  });
  expect(await api.sql("select count(*)::int from item")).toEqual([{ count: 5000 }]);
});

test.each(["123456", '["123456"]', '{ a: "123456" }'])(
  "an error does not repeat the literal %s",
  async (literal) => {
    const api = await serve(shelves);
    const { message } = await api.error(
      `mutation { updateItem(id: 1, input: { password: ${literal} }) { id } }`,
    );
    expect(message).toContain("input.password");
    expect(message).not.toContain("123456");
  },
);
