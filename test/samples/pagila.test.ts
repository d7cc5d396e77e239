import { beforeAll, describe, expect, test } from "vitest";
import { expectSameValues, noSamples, serveSample, testTablesAndRelations, title } from "./sample.js";

const tables = {
  actor: { list: "actors", key: ["actor_id"] },
  address: { list: "addresses", key: ["address_id"] },
  category: { list: "categories", key: ["category_id"] },
  city: { list: "cities", key: ["city_id"] },
  country: { list: "countries", key: ["country_id"] },
  customer: { list: "customers", key: ["customer_id"] },
  film: { list: "films", key: ["film_id"] },
  film_actor: { list: "filmActors", key: ["actor_id", "film_id"] },
  film_category: { list: "filmCategories", key: ["film_id", "category_id"] },
  inventory: { list: "inventories", key: ["inventory_id"] },
  language: { list: "languages", key: ["language_id"] },
  payment: { list: "payments", key: ["payment_id"] },
  rental: { list: "rentals", key: ["rental_id"] },
  staff: { list: "staffList", key: ["staff_id"], secrets: ["password"] },
  store: { list: "stores", key: ["store_id"] },
  actor_info: { list: "actorInfoList", unordered: "filmInfo" },
  customer_list: { list: "customerLists" },
  film_list: { list: "filmLists", unordered: "actors" },
  nicer_but_slower_film_list: { list: "nicerButSlowerFilmLists", unordered: "actors" },
  rental_by_category: { list: "rentalByCategories" },
  sales_by_film_category: { list: "salesByFilmCategories" },
  sales_by_store: { list: "salesByStores" },
  staff_list: { list: "staffLists" },
};

const foreignKeys = [
  ["address", "city_id", "city", "city", "addresses"],
  ["city", "country_id", "country", "country", "cities"],
  ["customer", "address_id", "address", "address", "customers"],
  ["customer", "store_id", "store", "store", "customers"],
  ["film", "language_id", "language", "language", "films"],
  ["film", "original_language_id", "originalLanguage", "language", "filmsByOriginalLanguage"],
  ["film_actor", "actor_id", "actor", "actor", "filmActors"],
  ["film_actor", "film_id", "film", "film", "filmActors"],
  ["film_category", "category_id", "category", "category", "filmCategories"],
  ["film_category", "film_id", "film", "film", "filmCategories"],
  ["inventory", "film_id", "film", "film", "inventories"],
  ["inventory", "store_id", "store", "store", "inventories"],
  ["payment", "customer_id", "customer", "customer", "payments"],
  ["payment", "rental_id", "rental", "rental", "payments"],
  ["payment", "staff_id", "staff", "staff", "payments"],
  ["rental", "customer_id", "customer", "customer", "rentals"],
  ["rental", "inventory_id", "inventory", "inventory", "rentals"],
  ["rental", "staff_id", "staff", "staff", "rentals"],
  ["staff", "address_id", "address", "address", "staffList"],
  ["staff", "store_id", "store", "store", "staffList"],
  ["store", "address_id", "address", "address", "stores"],
];

const junctions = [
  ["film_actor", "film", "actors", "actor", "films"],
  ["film_category", "film", "categories", "category", "films"],
];

/** The start of a time's bucket in a zone, as an instant in its wire form. */
const bucket = (unit, column, zone) =>
  `to_char(date_trunc('${unit}', ${column}, '${zone}') at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')`;

const summaries = [
  [
    "aggregates over partitions",
    `{ paymentsAggregate(where: { paymentDate: { gte: "2022-03-15T00:00:00+02:00" } }) { count countDistinct { customerId } sum { amount } avg { amount } max { amount } } }`,
    `select count(*)::int, count(distinct customer_id)::int, sum(amount), avg(amount), max(amount) from payment where payment_date >= '2022-03-14 22:00+00'`,
  ],
  [
    "groups by an enum, in its declared order",
    `{ filmsGrouped(by: [rating]) { key { rating } avg { length } sum { rentalDuration } min { releaseYear } } }`,
    `select replace(rating::text, '-', '_'), avg(length), sum(rental_duration), min(release_year) from film group by rating order by rating`,
  ],
  [
    "groups of a view",
    `{ customerListsGrouped(by: [country], having: { count: { gte: 10 } }, orderBy: [{ count: DESC }]) { key { country } count } }`,
    `select country, count(*)::int from customer_list group by 1 having count(*) >= 10 order by 2 desc, 1`,
  ],
  ...[
    ["HOUR", "Asia/Kathmandu"],
    ["DAY", "America/New_York"],
    ["WEEK", "Australia/Lord_Howe"],
    ["MONTH", "Europe/Paris"],
    ["QUARTER", "Pacific/Kiritimati"],
    ["YEAR", "UTC"],
  ].map(([unit, zone]) => [
    `instants by ${unit} in ${zone}`,
    `{ paymentsGrouped(by: [paymentDate], bucket: { paymentDate: ${unit} }, timeZone: "${zone}") { key { paymentDate } count sum { amount } } }`,
    `select ${bucket(unit, "payment_date", zone)}, count(*)::int, sum(amount) from payment group by 1 order by 1`,
  ]),
  [
    "buckets of a time that may be null",
    `{ rentalsGrouped(by: [returnDate], bucket: { returnDate: MONTH }, orderBy: [{ key: { returnDate: ASC_NULLS_FIRST } }]) { key { returnDate } count } }`,
    `select ${bucket("month", "return_date", "UTC")}, count(*)::int from rental group by 1 order by 1 nulls first`,
  ],
  [
    "each customer's good months, in a zone",
    `{ customers { paymentsGrouped(by: [customerId, paymentDate], bucket: { paymentDate: MONTH }, timeZone: "Asia/Tokyo", where: { amount: { gt: 1 } },
        having: { sum: { amount: { gt: 40 } } }, orderBy: [{ key: { paymentDate: DESC } }]) { key { customerId paymentDate } sum { amount } } } }`,
    `select customer_id, ${bucket("month", "payment_date", "Asia/Tokyo")}, sum(amount) from payment where amount > 1
     group by 1, 2 having sum(amount) > 40 order by 1, 2 desc`,
  ],
  [
    "groups through a junction",
    `{ categories { filmsGrouped(by: [rentalRate]) { key { rentalRate } count } } }`,
    `select rental_rate, count(*)::int from film join film_category using (film_id) group by category_id, 1 order by category_id, 1`,
  ],
];

describe.skipIf(noSamples)(title("Pagila"), () => {
  const api = serveSample("pagila");
  beforeAll(async () => {
    await api.sql("refresh materialized view rental_by_category");
    // Without it, each reading of actor_info takes the database several seconds.
    await api.sql("create index on film_category (category_id, film_id)");
  });
  testTablesAndRelations(api, tables, { foreignKeys, junctions });
  test.each(summaries)("agrees with SQL on %s", (_, query, statement) =>
    expectSameValues(api, query, statement),
  );

  test("films are searched and ranked by their stored tsvector", async () => {
    const fullText = { columns: ["fulltext"], language: "english" };
    const words = '"sharks, Drama"';
    await expectSameValues(
      await api.another({ tables: { film: { fullText } } }),
      `{ films(where: { _match: ${words} }, orderBy: [{ _rank: { args: { query: ${words} }, direction: DESC } }]) { title } }`,
      `select title from film, to_tsquery('english', 'shark & drama') as query where fulltext @@ query
        order by ts_rank_cd(fulltext, query) desc, film_id`,
    );
  });

  test("the staff's passwords cannot be read", async () => {
    expect((await api.error("{ staffList { password } }")).message).toContain(
      'Cannot query field "password"',
    );
  });
});
