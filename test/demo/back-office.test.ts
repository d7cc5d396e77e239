import { scryptSync } from "node:crypto";
import { PGlite } from "@electric-sql/pglite";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import * as sdk from "../../drizzle/operations.generated.js";
import { DataSource } from "../../src/app/data-source.js";
import { gatewayFor } from "../../src/app/gateway.js";
import { validateConfig } from "../../src/config/validate.js";
import { pgliteDatabase } from "../../src/dialects/postgres/pglite/database.js";
import { installDemo } from "../../src/dialects/postgres/pglite/demo.js";
import { createClient } from "./client.js";

// The demo is put together by hand, so that the tests can also reach its PGlite with SQL.
const client = await PGlite.create();
const parsers = { ...client.parsers };
const sql = async (text) => (await client.query(text, [], { parsers })).rows;
const column = async (text) => (await sql(text)).map((row) => Object.values(row)[0]);

let request: ReturnType<typeof createClient>;
let close: () => Promise<void>;

beforeAll(async () => {
  await installDemo(client);
  const database = await pgliteDatabase(client, "PGlite", async () => {});
  const gateway = await gatewayFor(new DataSource(database, validateConfig({}), console.error));
  request = createClient((await gateway.listen(0)).url);
  close = gateway.close;
});
afterAll(() => close());

beforeEach(async () => {
  await client.exec("truncate users, roles, permissions, products restart identity cascade");
  await client.exec("drop table drizzle.seeded");
  await installDemo(client);
});

const clerk = 3;
const deletedTemp = 12;

describe("the seed", () => {
  test('every stored password is "demo"', async () => {
    const hashes = await column("select password_hash from users where status <> 'invited'");
    expect(hashes).toHaveLength(11);
    for (const hash of hashes) {
      const salt = hash.split("$")[1];
      expect(hash).toBe(`scrypt$${salt}$${scryptSync("demo", Buffer.from(salt, "hex"), 32).toString("hex")}`);
    }
  });

  test("every sequence goes on after the seeded ids", async () => {
    const tables = await column(
      "select table_name from information_schema.columns where is_identity = 'YES'",
    );
    expect(tables).toHaveLength(6);
    for (const table of tables) {
      const gap = `select (nextval(pg_get_serial_sequence('${table}', 'id')) - max(id))::int from ${table}`;
      expect(await column(gap), table).toEqual([1]);
    }
  });

  test("no time comes from the clock", async () => {
    const years = ["users", "products", "orders"].map(
      (table) => `select to_char(unnest(array[created_at, updated_at]), 'YYYY') from ${table}`,
    );
    expect(await column(`${years.join(" union ")} order by 1`)).toEqual(["2024", "2025"]);
  });
});

describe("users", () => {
  async function search(variables) {
    const { nodes, ...page } = (await request(sdk.SearchUsersDocument, variables)).usersPage;
    return { ...page, accounts: nodes.map(({ account }) => account) };
  }

  test("a keyword search is paged, ignores case and leaves out the deleted clerk", async () => {
    const totals = { totalCount: 2, pageCount: 2 };
    expect(await search({ keyword: "CLERK", size: 1 })).toEqual({
      ...totals,
      hasNextPage: true,
      accounts: ["clerk"],
    });
    expect(await search({ keyword: "CLERK", size: 1, page: 2 })).toEqual({
      ...totals,
      hasNextPage: false,
      accounts: ["trainee"],
    });
  });

  test("the form's fields narrow the search only when they are sent", async () => {
    expect((await search({})).accounts).toEqual(
      await column("select account from users where deleted_at is null order by 1"),
    );
    expect((await search({ status: "SUSPENDED" })).accounts).toEqual(["clinic"]);
    expect((await search({ keyword: "clerk", status: "ACTIVE" })).accounts).toEqual(["clerk"]);
  });

  test("a search does not look into password hashes", async () => {
    expect((await search({ keyword: "scrypt" })).totalCount).toBe(0);
  });

  test("a create that meets a taken account names the field, and another account works", async () => {
    const input = { displayName: "Buyer", passwordHash: "hash", roles: { connect: [{ code: "clerk" }] } };
    await expect(
      request(sdk.CreateUserDocument, { input: { ...input, account: "clerk" } }),
    ).rejects.toMatchObject({ code: "UNIQUE_VIOLATION", fields: ["account"] });

    const { createUser } = await request(sdk.CreateUserDocument, { input: { ...input, account: "buyer" } });
    expect(createUser).toMatchObject({ account: "buyer", status: "ACTIVE", version: 1 });
    expect(
      await sql(
        "select id, password_hash, role_id from users left join user_roles on user_id = id where id > 12",
      ),
    ).toEqual([{ id: createUser.id, password_hash: "hash", role_id: 3 }]);
  });

  test("the second of two edits meets a version conflict, and its retry keeps both", async () => {
    const edit = (version, input) => request(sdk.EditUserDocument, { id: clerk, version, input });
    const stored = () => sql(`select display_name, status, version from users where id = ${clerk}`);
    await edit(1, { displayName: "Senior clerk" });

    await expect(edit(1, { status: "SUSPENDED" })).rejects.toMatchObject({
      code: "VERSION_CONFLICT",
      currentVersion: 2,
    });
    expect(await stored()).toEqual([{ display_name: "Senior clerk", status: "active", version: 2 }]);

    await edit(2, { status: "SUSPENDED" });
    expect(await stored()).toEqual([{ display_name: "Senior clerk", status: "suspended", version: 3 }]);
  });
});

describe("assigning roles", () => {
  const manager = 2;
  const assign = (version, codes) =>
    request(sdk.AssignRolesDocument, { id: manager, version, roles: codes.map((code) => ({ code })) });
  const stored = () =>
    column(`select code from user_roles join roles on id = role_id where user_id = ${manager} order by 1`);

  test("set keeps, adds and removes this user's links only", async () => {
    const others = `select * from user_roles where user_id <> ${manager} order by 1, 2`;
    const before = await sql(others);
    const { updateUser } = await assign(1, ["customer", "clerk"]);
    const codes = (...all) => all.map((code) => ({ code }));
    expect(updateUser).toEqual({
      version: 2,
      roles: [
        { code: "clerk", permissions: codes("orders:read", "orders:write", "products:read") },
        { code: "customer", permissions: codes("products:read") },
      ],
    });
    expect(await stored()).toEqual(["clerk", "customer"]);
    expect(await sql(others)).toEqual(before);

    await assign(2, []);
    expect(await stored()).toEqual([]);
  });

  test("an unknown role or a stale version changes nothing", async () => {
    await expect(assign(1, ["admin", "owner"])).rejects.toMatchObject({ code: "NOT_FOUND" });
    await expect(assign(7, ["admin"])).rejects.toMatchObject({ code: "VERSION_CONFLICT", currentVersion: 1 });
    expect(await stored()).toEqual(["clerk", "manager"]);
  });
});

describe("the menu tree", () => {
  const outline = (menus, above = "") =>
    menus.flatMap(({ title, children = [] }) => [above + title, ...outline(children, `${above}${title}/`)]);
  const storedOutline = () =>
    column(`
      with recursive tree as (
        select id, title, array[position] as place from menus where parent_id is null and visible
        union all
        select menus.id, tree.title || '/' || menus.title, place || position
        from menus join tree on parent_id = tree.id where visible)
      select title from tree order by place`);

  test("is read three levels deep, in order", async () => {
    const read = outline((await request(sdk.MenuTreeDocument, {})).menus);
    expect(read).toContain("Shop/Sales/Monthly report");
    expect(read).toEqual(await storedOutline());
  });

  test("a branch of three levels is created in one call", async () => {
    const guides = [
      { title: "Returns", position: 2 },
      { title: "Shipping", position: 1 },
      { title: "Draft", visible: false },
    ];
    const sections = [
      { title: "Contact", position: 2, menusByParent: { create: [{ title: "Phone" }] } },
      { title: "Guides", position: 1, menusByParent: { create: guides } },
    ];
    const input = { title: "Help", position: 4, menusByParent: { create: sections } };
    const { createMenu } = await request(sdk.CreateMenuDocument, { input });
    const expected = [
      "Help",
      "Help/Guides",
      "Help/Guides/Shipping",
      "Help/Guides/Returns",
      "Help/Contact",
      "Help/Contact/Phone",
    ];
    expect(outline([createMenu])).toEqual(expected);
    expect((await storedOutline()).slice(13)).toEqual(expected);
    expect(await column("select title from menus where not visible")).toEqual(["Draft"]);
  });
});

describe("the recycle bin", () => {
  const bin = async () => (await request(sdk.DeletedUsersDocument, {})).users.map(({ account }) => account);
  const stored = (id) =>
    sql(`select deleted_at is not null as deleted, version,
           (select count(*)::int from user_roles where user_id = id) as roles from users where id = ${id}`);

  test("a deleted user is listed in it, and comes back with the same roles", async () => {
    await request(sdk.DeleteUserDocument, { id: clerk });
    expect(await bin()).toEqual(["clerk", "temp"]);
    expect((await request(sdk.SearchUsersDocument, { keyword: "sales" })).usersPage.nodes).toEqual([]);
    expect(await stored(clerk)).toEqual([{ deleted: true, version: 2, roles: 1 }]);

    await request(sdk.RestoreUserDocument, { id: clerk });
    expect(await bin()).toEqual(["temp"]);
    expect(await stored(clerk)).toEqual([{ deleted: false, version: 3, roles: 1 }]);
  });

  test("a deleted user's account is free, and cannot be restored while it is taken", async () => {
    const input = { account: "temp", displayName: "Summer clerk" };
    const { createUser } = await request(sdk.CreateUserDocument, { input });
    await expect(request(sdk.RestoreUserDocument, { id: deletedTemp })).rejects.toMatchObject({
      code: "UNIQUE_VIOLATION",
      fields: ["account"],
    });
    expect(await stored(deletedTemp)).toEqual([{ deleted: true, version: 2, roles: 1 }]);

    await request(sdk.DeleteUserDocument, { id: createUser.id });
    await request(sdk.RestoreUserDocument, { id: deletedTemp });
    expect(await column("select id from users where account = 'temp' and deleted_at is null")).toEqual([12]);
  });

  test("a purge removes the row for good", async () => {
    expect(await request(sdk.PurgeUserDocument, { id: deletedTemp })).toEqual({
      purgeUser: { account: "temp" },
    });
    expect(await stored(deletedTemp)).toEqual([]);
    await expect(request(sdk.RestoreUserDocument, { id: deletedTemp })).rejects.toMatchObject({
      code: "NOT_FOUND",
    });
  });

  test("a customer with orders cannot be purged", async () => {
    await request(sdk.DeleteUserDocument, { id: 6 });
    await expect(request(sdk.PurgeUserDocument, { id: 6 })).rejects.toMatchObject({
      code: "FOREIGN_KEY_VIOLATION",
    });
    expect(await stored(6)).toEqual([{ deleted: true, version: 2, roles: 1 }]);
  });
});

describe("orders", () => {
  async function orderLamps(quantity) {
    const where = { tags: { contains: ["lighting"] }, price: { lt: "50" } };
    const { products } = await request(sdk.FindProductsDocument, { where });
    return request(sdk.PlaceOrderDocument, {
      userId: 6,
      lines: products.map(({ id, price }) => ({ productId: id, quantity, unitPrice: price })),
      stock: products.map(({ id, version }) => ({
        id,
        expectedVersion: version,
        increment: { stock: -quantity },
      })),
    });
  }
  const lampStock = () => column("select stock from products where sku like 'LMP-%' order by sku");

  test("one call stores an order with its lines and takes the stock", async () => {
    const { createOrder, updateProducts } = await orderLamps(3);
    expect(createOrder).toMatchObject({
      id: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-7/),
      status: "PENDING",
      orderLines: [
        { quantity: 3, amount: "52.50", product: { sku: "LMP-003" } },
        { quantity: 3, amount: "119.70", product: { sku: "LMP-001" } },
      ],
      total: { sum: { amount: "172.20" } },
    });
    expect(updateProducts.nodes).toEqual([
      { sku: "LMP-003", stock: 0 },
      { sku: "LMP-001", stock: 61 },
    ]);
    const amounts = `select amount::text from order_lines where order_id = '${createOrder.id}' order by id`;
    expect(await column(amounts)).toEqual(["52.50", "119.70"]);
    expect(await lampStock()).toEqual([61, 15, 0]);
  });

  test("an order for more than the stock leaves nothing behind", async () => {
    await expect(orderLamps(4)).rejects.toMatchObject({ code: "CHECK_VIOLATION", fields: ["stock"] });
    expect(await column("select count(*)::int from orders")).toEqual([40]);
    expect(await lampStock()).toEqual([64, 15, 3]);
  });

  test("the sales report by month agrees with SQL, and leaves out deleted orders and lines", async () => {
    await client.exec(`
      update orders set deleted_at = now() where note = 'Deliver before noon';
      update order_lines set deleted_at = now() where id = 1`);
    const until = "2026-01-01T00:00:00Z";
    const months = (await request(sdk.OrdersByMonthDocument, { from: "2025-01-01T00:00:00Z", until }))
      .ordersGrouped;
    const report = [];
    for (const [index, { key, orders, customers }] of months.entries()) {
      const range = { from: key.month, until: months[index + 1]?.key.month ?? until };
      const { sum } = (await request(sdk.RevenueDocument, range)).orderLinesAggregate;
      report.push({ month: key.month, orders, customers: customers.userId, ...sum });
    }
    expect(report).toHaveLength(12);
    expect(report).toEqual(
      await sql(`
        select to_char(placed_at at time zone 'UTC', 'YYYY-MM-"01T00:00:00Z"') as month,
          count(distinct o.id)::int as orders, count(distinct user_id)::int as customers,
          sum(quantity)::text as quantity, sum(quantity * unit_price)::text as amount
        from orders o left join order_lines l on order_id = o.id and l.deleted_at is null
        where status <> 'cancelled' and o.deleted_at is null group by 1 order by 1`),
    );
  });
});
