import { describe, expect, test } from "vitest";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";

const api = serveSeeded(
  `create table account (id serial primary key, name text);
   create table role (id serial primary key, code text unique);
   create table account_role (account_id int references account, role_id int references role,
     created_at timestamptz not null, primary key (account_id, role_id));
   create table product (id int primary key);
   create table account_product (account_id int references account, product_id int references product,
     price numeric(6, 2), primary key (account_id, product_id));
   create table tag (id int primary key, deleted_at timestamptz);
   create table account_tag (account_id int references account, tag_id int references tag,
     deleted_at timestamptz, primary key (account_id, tag_id))`,
  `insert into account (name) values ('admin'), ('clerk');
   insert into role (code) values ('read'), ('write'), ('audit');
   insert into account_role values (1, 1, '2020-01-01Z'), (1, 2, '2020-01-01Z'), (2, 1, '2020-01-01Z');
   insert into product values (1);
   insert into tag values (1, null), (2, now()), (3, null);
   insert into account_tag values (1, 1, null), (1, 2, null), (1, 3, now())`,
);
const links = () => storedColumn(api, "select account_id || ':' || role_id from account_role order by 1");
const changeRoles = (nested) => `mutation { updateAccount(id: 1, input: { roles: { ${nested} } }) { id } }`;

describe("many-to-many", () => {
  test.each([
    ['connect: [{ code: "audit" }, { id: 3 }, { id: 1 }]', ["1:1", "1:2", "1:3", "2:1"], 3],
    ["disconnect: [{ id: 1 }]", ["1:2", "2:1"], 3],
    ["set: [{ id: 2 }, { id: 3 }]", ["1:2", "1:3", "2:1"], 3],
    ["set: []", ["2:1"], 3],
    ['create: [{ code: "new" }]', ["1:1", "1:2", "1:4", "2:1"], 4],
    ["delete: [{ id: 2 }]", ["1:1", "2:1"], 2],
  ])("%s", async (nested, expected, roleCount) => {
    await api.data(changeRoles(nested));
    expect(await links()).toEqual(expected);
    expect(await stored(api, "select id from role")).toHaveLength(roleCount);
  });

  test("set keeps the junction rows that stay, and fills the new ones", async () => {
    await api.data(changeRoles("set: [{ id: 2 }, { id: 3 }]"));
    expect(
      await stored(
        api,
        "select role_id, created_at > '2021-01-01' from account_role where account_id = 1 order by 1",
      ),
    ).toEqual([
      [2, false],
      [3, true],
    ]);
  });

  test("new rows of a batch may share a target", async () => {
    await api.data(
      "mutation { createAccounts(inputs: [{ roles: { connect: [{ id: 3 }] } }, { roles: { connect: [{ id: 3 }], create: [{}] } }]) { affectedCount } }",
    );
    expect(await links()).toEqual(["1:1", "1:2", "2:1", "3:3", "4:3", "4:4"]);
  });

  test("an update changes a linked row", async () => {
    await api.data(changeRoles('update: [{ id: 2, input: { code: "edit" } }]'));
    expect(await storedColumn(api, "select code from role order by id")).toEqual(["read", "edit", "audit"]);
  });

  test.each([
    ['update: [{ id: 3, input: { code: "x" } }]', "NOT_FOUND"],
    ["delete: [{ id: 3 }]", "NOT_FOUND"],
    ["set: [{ id: 3 }, { id: 9 }]", "NOT_FOUND"],
    ["delete: [{ id: 1 }]", "FOREIGN_KEY_VIOLATION"],
  ])("%s is %s and changes nothing", async (nested, code) => {
    expect(await api.error(changeRoles(nested))).toMatchObject({ code });
    expect(await links()).toEqual(["1:1", "1:2", "2:1"]);
  });

  test("a junction with data of its own is written only as a table", async () => {
    expect(api.gateway.schema.getType("AccountUpdateInput").getFields()).not.toHaveProperty("products");
    expect(
      await api.data(
        'mutation { updateAccount(id: 1, input: { accountProducts: { create: [{ price: "2.50", product: { connect: { id: 1 } } }] } }) { products { id } } }',
      ),
    ).toEqual({ updateAccount: { products: [{ id: 1 }] } });
    expect(await stored(api, "select * from account_product")).toEqual([[1, 1, "2.50"]]);
  });

  test("set marks and revives the rows of a soft-deleting junction, and leaves links to hidden rows alone", async () => {
    expect(
      await api.data(
        "mutation { updateAccount(id: 1, input: { tags: { set: [{ id: 3 }] } }) { tags { id } } }",
      ),
    ).toEqual({ updateAccount: { tags: [{ id: 3 }] } });
    expect(await stored(api, "select tag_id, deleted_at is null from account_tag order by 1")).toEqual([
      [1, false],
      [2, true],
      [3, true],
    ]);
  });
});
