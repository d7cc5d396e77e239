import { expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";

const tables = `
  create table maker (id int primary key);
  create table item (id int primary key, sku varchar(10), code varchar(10), stock int, maker_id int,
    constraint item_sku unique (sku), constraint item_stock check (stock >= 0),
    constraint item_maker foreign key (maker_id) references maker (id));
  create unique index item_code on item (code);
  insert into maker values (1); insert into item values (1, 'a', 'a', 0, 1)`;
const api = serveShared(tables, {
  tables: {
    "*": { messages: { item_code: "That code is taken." } },
    item: {
      messages: {
        item_sku: "That SKU is taken.",
        item_stock: "Out of stock.",
        item_maker: "Choose a maker.",
      },
    },
    maker: { messages: { item_maker: "This maker still has items." } },
  },
});
const warnings = ({ gateway }) => gateway.report.filter((line) => line.includes("messages"));

test.each([
  ['createItem(input: { id: 2, sku: "a" })', "UNIQUE_VIOLATION", "That SKU is taken.", "sku"],
  ['createItem(input: { id: 2, code: "a" })', "UNIQUE_VIOLATION", "That code is taken.", "code"],
  ["updateItem(id: 1, increment: { stock: -1 })", "CHECK_VIOLATION", "Out of stock.", "stock"],
  ["updateItem(id: 1, input: { makerId: 2 })", "FOREIGN_KEY_VIOLATION", "Choose a maker.", "makerId"],
  ["deleteMaker(id: 1)", "FOREIGN_KEY_VIOLATION", "This maker still has items.", "id"],
  ["createItem(input: { id: 1 })", "UNIQUE_VIOLATION", "Another Item already has this id.", "id"],
])("%s keeps its code and fields", async (write, code, message, field) => {
  expect(await api.error(`mutation { ${write} { id } }`)).toMatchObject({ code, message, fields: [field] });
});

test("a bulk write keeps its index", async () => {
  const error = await api.error(
    'mutation { createItems(inputs: [{ id: 2 }, { id: 3, sku: "a" }]) { affectedCount } }',
  );
  expect(error).toMatchObject({ message: "That SKU is taken.", index: 1 });
});

test("an unknown name is reported, and a pattern's only if no table has it", async () => {
  expect(warnings(api)).toEqual([]);
  const misspelt = await api.another({
    tables: { "m*": { messages: { nowhere: "No." } }, item: { messages: { item_skew: "No." } } },
  });
  expect(warnings(misspelt)).toEqual([
    expect.stringMatching(/no such constraint .*item_sku.*: tables\.item\.messages\.item_skew$/),
    expect.stringMatching(/: tables\.m\*\.messages\.nowhere$/),
  ]);
});

test("a partition's index has the message of its table's", needs("partitions"), async () => {
  const parted = await serve(
    `create table event (id int, constraint event_once primary key (id)) partition by range (id);
    create table event_all partition of event default; insert into event values (1)`,
    { tables: { event: { messages: { event_once: "Seen already." } } } },
  );
  expect((await parted.error("mutation { createEvent(input: { id: 1 }) { id } }")).message).toBe(
    "Seen already.",
  );
});
