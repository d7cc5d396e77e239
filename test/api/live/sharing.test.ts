import { beforeEach, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { eventually, neverPolls, onSocket, overEvents, socketClient, urlOf } from "./subscribers.js";

const shelves = Array.from({ length: 30 }, (_, index) => index + 1);
const texts = ["plain", "it's", 'a "quote"', "back\\slash", "{a,b}", "NULL", "$1 ?", "字"];
const books = shelves.flatMap((shelf) =>
  [1, 2, 3, 4].map((at) => `(${shelf * 10 + at}, ${shelf}, ${(at * 7 + shelf) % 5}.50)`),
);

const api = serveShared(
  `create table shelf (id int primary key, label varchar(40));
   create table book (id int primary key, shelf_id int not null, price numeric(6, 2),
     foreign key (shelf_id) references shelf (id));
   create index book_shelf on book (shelf_id, price);
   create table bell (id int primary key, rings int not null);
   insert into bell values (1, 0);
   insert into shelf (id) values ${shelves.map((id) => `(${id})`)};
   insert into book values ${books};`,
);

/** A gateway that reads again only after `ring`, which gives the reads that this took. */
async function quietGateway(config = {}) {
  let statements = [];
  const gateway = await api.database.open({
    live: neverPolls,
    log: (event) => event.type === "sql" && statements.push(event.text),
    ...config,
  });
  return {
    gateway,
    url: await urlOf({ gateway }),
    async ring(change, arrived) {
      await api.sql(change);
      statements = [];
      await gateway.execute("mutation { updateBell(id: 1, increment: { rings: 1 }) { id } }");
      await arrived();
      return statements.filter((text) => !text.includes("bell"));
    },
  };
}

let served: Awaited<ReturnType<typeof quietGateway>>;
beforeEach(async () => {
  served = await quietGateway();
  return () => served.gateway.close();
});

const raise = "update book set price = price + 1";
const allData = (lives) => Promise.all(lives.map((live) => live.data()));

test("equal subscriptions share one read, whatever their transport", async () => {
  const query = "subscription { booksAggregate { sum { price } } }";
  const client = socketClient(served.url);
  const lives = [1, 2, 3].flatMap(() => [overEvents(served.url, query), onSocket(client, query)]);
  await allData(lives);
  expect(await served.ring(raise, () => allData(lives))).toHaveLength(1);
});

test.each([
  ["book(id: $first) { price }", 1],
  ["books(where: { shelfId: { eq: $id } }, orderBy: [{ price: DESC }], limit: 3) { id price }", 1],
  ["books(where: { shelfId: { in: [$id, 1] } }, orderBy: [{ id: DESC }], limit: 5) { id price }", 1],
  // The first page has a statement of its own, with no offset.
  [
    "booksPage(page: $id, size: 2, orderBy: [{ price: ASC }]) { totalCount hasNextPage nodes { id price } }",
    2,
  ],
  ["booksAggregate(where: { shelfId: { lte: $id } }) { count sum { price } avg { price } }", 1],
  ["shelf(id: $id) { books(orderBy: [{ price: DESC }]) { id price } booksAggregate { count } }", 3],
  ["shelf(id: $id) { books(orderBy: [{ id: DESC }], limit: 2) { id price shelf { id } } }", 2],
  // Each of these has a form of SQL of its own.
  ["books(where: { or: [{ shelf: { id: { eq: $id } } }, { id: { eq: 11 } }] }, limit: 4) { id price }", 1],
  [
    "books(where: { shelfId: { lte: $id } }, orderBy: [{ shelf: { id: DESC } }], offset: 2, limit: 3) { id price shelf { id } }",
    1,
  ],
  ["books(where: { id: { gt: $id }, shelf: { books: { count: { gt: 3 } } } }, limit: 3) { id price }", 1],
  [
    "shelves(where: { id: { gte: $id } }, orderBy: [{ booksAggregate: { sum: { price: DESC } } }], limit: 2) { id booksAggregate { max { price } } }",
    2,
  ],
])(
  "%s with 30 sets of variables takes %i statements, and each gets what a query gives",
  async (field, count) => {
    const name = field.includes("$first") ? "first" : "id";
    // A key's type and a count's differ on some databases, so the values are written into the documents.
    const fields = shelves.map((id) =>
      field.replaceAll(`$${name}`, String(name === "id" ? id : id * 10 + 1)),
    );
    const client = socketClient(served.url);
    const lives = fields.map((each) => onSocket(client, `subscription { ${each} }`));
    await allData(lives);

    let seen: unknown;
    const statements = await served.ring(raise, async () => {
      seen = await allData(lives);
    });
    const expected = [];
    for (const each of fields) expected.push(await api.data(`{ ${each} }`));
    expect(seen).toEqual(expected);
    expect(statements).toHaveLength(count);
  },
);

test("text stays text in a merged statement", async () => {
  for (const [index, label] of texts.entries())
    await api.data(
      `mutation ($label: String) { updateShelf(id: ${index + 1}, input: { label: $label }) { id } }`,
      { label },
    );
  const query =
    "subscription ($label: String, $most: Int) { shelves(where: { label: { eq: $label } }, limit: $most) { label books(limit: 1) { price } } }";
  const client = socketClient(served.url);
  const lives = texts.map((label, index) => onSocket(client, query, { label, most: index + 1 }));
  await allData(lives);
  const statements = await served.ring(raise, async () => {
    const seen = await allData(lives);
    expect(seen.map((data) => data.shelves.map(({ label }) => label))).toEqual(texts.map((label) => [label]));
  });
  expect(statements).toHaveLength(2);
});

test("one subscriber's bad value fails no other", needs("a PostgreSQL server"), async () => {
  await api.sql("create table host (id int primary key, address inet)");
  await api.sql("insert into host select n, ('10.0.0.' || n)::inet from generate_series(1, 8) as n");
  await served.gateway.reload();
  const query = "subscription ($is: String) { hosts(where: { address: { eq: $is } }) { id } }";
  const client = socketClient(served.url);
  const addresses = ["10.0.0.1", "10.0.0.2", "nonsense", "10.0.0.4", "10.0.0.5"];
  const lives = addresses.map((is) => onSocket(client, query, { is }));
  await eventually(() => expect(lives.every((live) => live.results.length > 0)).toBe(true));
  expect(lives.map(({ results: [{ data, errors }] }) => data?.hosts ?? errors[0].extensions.code)).toEqual([
    [{ id: 1 }],
    [{ id: 2 }],
    "BAD_USER_INPUT",
    [{ id: 4 }],
    [{ id: 5 }],
  ]);
});

test("subscribers whose headers choose different tables share nothing", async () => {
  for (const side of ["east", "west"]) {
    await api.sql(`create table stock_${side} (id int primary key, name varchar(10))`);
    await api.sql(`insert into stock_${side} values (1, '${side}')`);
  }
  const physical = {
    tables: ["stock_*"],
    choose: ({ headers }) => `stock_${headers["x-side"]}`,
  };
  const own = await quietGateway({ tables: { stock: { physical } } });
  try {
    const sides = ["east", "west", "west", "east"];
    const lives = sides.map((side) =>
      overEvents(own.url, "subscription { stock(id: 1) { name } }", {}, { "x-side": side }),
    );
    expect(await allData(lives)).toEqual(sides.map((name) => ({ stock: { name } })));
    await own.ring("update stock_west set name = 'moved'", async () =>
      expect(await allData(lives.slice(1, 3))).toEqual([1, 2].map(() => ({ stock: { name: "moved" } }))),
    );
    expect(lives.map(({ results }) => results.length)).toEqual([1, 2, 2, 1]);
  } finally {
    await own.gateway.close();
  }
});
