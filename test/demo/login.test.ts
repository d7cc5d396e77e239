import { beforeAll, describe, expect, test } from "vitest";
import { loadConfigFile } from "../../src/config/loading/config-file.js";
import * as rowgate from "../../src/index.js";
import { demoScript } from "../docs/pages.js";
import { serveShared } from "../support/api.js";

describe("the demo behind its log-in", () => {
  const open = serveShared(demoScript());
  let api: Awaited<ReturnType<typeof open.another>>;
  beforeAll(async () => {
    api = await open.another(await loadConfigFile("drizzle/login.config.ts", { rowgate }));
  });

  const login =
    "mutation ($account: String!, $password: String!) { login(account: $account, password: $password) }";
  async function session(account, password = "demo") {
    const headers = { authorization: `Bearer ${(await api.data(login, { account, password })).login}` };
    return (query) => api.send(query, undefined, { headers });
  }
  const codeOf = ({ errors }) => errors?.[0].extensions.code;

  test("a visitor can only log in", async () => {
    expect(
      await api.data("{ __schema { queryType { fields { name } } mutationType { fields { name } } } }"),
    ).toEqual({
      __schema: { queryType: { fields: [{ name: "node" }] }, mutationType: { fields: [{ name: "login" }] } },
    });
  });

  test.each([
    ["admin", "wrong"],
    ["nobody", "demo"],
    ["no\0body", "demo"],
    ["clinic", "demo"],
    ["temp", "demo"],
    ["trainee", ""],
  ])("%j with %j gets the one message", async (account, password) => {
    expect(await api.error(login, { account, password })).toEqual({
      code: "UNAUTHENTICATED",
      message: "The account or the password is wrong.",
    });
  });

  test("a customer sees the catalogue, itself and its own orders", async () => {
    const cafe = await session("cafe");
    const [{ count }] = await api.sql(
      "select count(*)::int from orders where user_id = 6 and deleted_at is null",
    );
    expect(
      (await cafe("{ users { account } ordersAggregate { count } product(id: 1) { id } }")).data,
    ).toEqual({
      users: [{ account: "cafe" }],
      ordersAggregate: { count },
      product: { id: 1 },
    });
    expect(codeOf(await cafe("mutation { deleteProduct(id: 1) { id } }"))).toBe("BAD_USER_INPUT");
  });

  test("a manager reads every user, but changes only its own password", async () => {
    const manager = await session("manager");
    const change = (id) =>
      manager(
        `mutation { updateUser(id: ${id}, input: { password: "new one" }, expectedVersion: 1) { id } }`,
      );
    expect((await manager("{ usersAggregate { count } }")).data).toEqual({ usersAggregate: { count: 11 } });
    expect(codeOf(await change(1))).toBe("FORBIDDEN");
    expect(codeOf(await change(2))).toBeUndefined();
    expect((await api.error(login, { account: "manager", password: "demo" })).code).toBe("UNAUTHENTICATED");
    await session("manager", "new one");
  });

  test("a change to the permission tables counts at once", async () => {
    const [admin, clerk] = [await session("admin"), await session("warehouse")];
    expect(codeOf(await clerk("{ menus { id } }"))).toBe("BAD_USER_INPUT");
    expect(
      codeOf(
        await admin(
          "mutation { updateUser(id: 4, input: { roles: { set: [{ id: 4 }] } }, expectedVersion: 1) { id } }",
        ),
      ),
    ).toBeUndefined();
    expect(codeOf(await clerk("{ menus { id } }"))).toBeUndefined();
    await admin("mutation { updateUser(id: 4, input: { status: SUSPENDED }, expectedVersion: 2) { id } }");
    expect(codeOf(await clerk("{ menus { id } }"))).toBe("UNAUTHENTICATED");
  });
});
