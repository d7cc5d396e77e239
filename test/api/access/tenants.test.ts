import { describe, expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serve } from "../../support/api.js";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, auth, fieldsOf, ids } from "./callers.js";

const tenant = {
  column: "tenant_id",
  shared: ["country"],
  through: { item: "folder_id" },
  exempt: ["support"],
};

describe("tenants", () => {
  const api = serveSeeded(
    `create table country (id int primary key);
     create table folder (id int primary key, tenant_id int not null, parent_id int references folder (id), code varchar(9), unique (tenant_id, code), unique (tenant_id, id));
     create table item (id int primary key, folder_id int references folder (id), country_id int references country (id));
     create table link (id int primary key, tenant_id int not null, folder_id int default 9 references folder (id));
     create table page (id int primary key, tenant_id int not null, folder_id int, foreign key (tenant_id, folder_id) references folder (tenant_id, id))`,
    "insert into country values (1); insert into folder values (1, 1, null, 'a'), (9, 2, null, 'a'); insert into item values (1, 1, 1), (9, 9, 1); insert into link values (1, 1, 1)",
    {
      auth,
      tenant,
      roles: { member: "all", support: { folder: { read: true } } },
      tables: {
        folder: {
          hooks: { beforeCreate: ({ input }) => (input.code === "hook" ? { ...input, tenantId: 2 } : input) },
        },
        link: { updates: { jump: { set: { folder_id: () => sql`9` } } } },
      },
    },
  );
  const one = as(api, { role: "member", tenant: 1 });
  const folders = () => stored(api, "select id, tenant_id, code from folder order by id");

  test("every insert is stamped, and no input or hook can choose the tenant", async () => {
    expect(await fieldsOf(one, "FolderCreateInput")).not.toContain("tenantId");
    expect(await fieldsOf(one, "FolderUpdateInput")).not.toContain("tenantId");
    await one.data(`mutation { createFolder(input: { id: 2, code: "hook", foldersByParent: { create: [{ id: 3 }] } }) { id }
      upsertFolders(inputs: [{ id: 4, code: "b" }, { code: "a", parentId: 2 }], on: [code]) { affectedCount } }`);
    expect(await folders()).toEqual([
      [1, 1, "a"],
      [2, 1, "hook"],
      [3, 1, null],
      [4, 1, "b"],
      [9, 2, "a"],
    ]);
  });

  test("a composite key that holds the tenant can be written through its relation", async () => {
    const [relation] = (await fieldsOf(one, "PageCreateInput")).filter((name) => name.startsWith("folderBy"));
    await one.data(`mutation { createPage(input: { id: 1, ${relation}: { connect: { id: 1 } } }) { id } a: createPage(input: { id: 2, folderId: 1 }) { id }
      updatePage(id: 2, input: { ${relation}: { disconnect: true } }) { id } }`);
    expect(await stored(api, "select * from page order by id")).toEqual([
      [1, 1, 1],
      [2, 1, null],
    ]);
  });

  test.each([
    "createFolder(input: { id: 2, parentId: 9 }) { id }",
    "updateFolder(id: 1, input: { parentId: 9 }) { id }",
    "updateFoldersWhere(all: true, input: { parentId: 9 }) { affectedCount }",
    "upsertFolder(input: { id: 1, parentId: 9 }) { id }",
    "createItem(input: { id: 2, folderId: 9 }) { id }",
    "updateItem(id: 1, input: { folderId: 9 }) { id }",
    "createLink(input: { id: 2 }) { id }",
    "updateLink(id: 1, apply: { jump: true }) { id }",
    "createPage(input: { id: 1, folderId: 9 }) { id }",
  ])("%s cannot point at another tenant's row", async (field) => {
    const state = () =>
      Promise.all(
        ["folder", "item", "link", "page"].map((table) => stored(api, `select * from ${table} order by id`)),
      );
    const before = await state();
    expect((await one.error(`mutation { ${field} }`)).code).toBe("FOREIGN_KEY_VIOLATION");
    expect(await state()).toEqual(before);
  });

  test("rows of one batch may point at each other", async () => {
    expect(
      await one.data(
        "mutation { createFolders(inputs: [{ id: 2 }, { id: 3, parentId: 2 }]) { affectedCount } }",
      ),
    ).toEqual({ createFolders: { affectedCount: 2 } });
  });

  test("a row that is scoped through its parent cannot lose it", async () => {
    for (const field of ["createItem(input: { id: 2 })", "updateItem(id: 1, input: { folderId: null })"])
      expect((await one.error(`mutation { ${field} { id } }`)).code).toBe("FORBIDDEN");
  });

  test("a shared table is everyone's, but its relations are not", async () => {
    expect(await one.data("{ countries { items { id } } }")).toEqual({ countries: [{ items: ids(1) }] });
  });

  test.each([undefined, "", "x", [1, 2]])("a tenant claim of %j denies", async (value) => {
    const nobody = as(api, { role: "member", tenant: value });
    for (const query of [
      "{ folders { id } }",
      "{ items { id } }",
      "mutation { createFolder(input: { id: 2 }) { id } }",
    ])
      expect((await nobody.error(query)).code).toBe("FORBIDDEN");
  });

  test("an exempt role sees every tenant, and lends that to no other role", async () => {
    const support = as(api, { role: ["support", "member"], tenant: 1 });
    expect(await support.data("{ folders { id } }")).toEqual({ folders: ids(1, 9) });
    expect(await fieldsOf(support, "Mutation")).toBeUndefined();
  });

  test.each([
    [{ column: "tenant_id" }, /no column "tenant_id": country, item\./],
    [{ ...tenant, through: { item: "country" } }, /leads to "country", which has no tenant column/],
    [{ ...tenant, through: { item: "foldr" } }, /Did you mean "folder"/],
    [{ ...tenant, through: { ...tenant.through, folder: "parent" } }, /has no tenant column/],
    [{ ...tenant, shared: ["contry"] }, /Did you mean "country"/],
  ])("start-up stops for %j", async (wrong, message) => {
    await expect(api.another({ tenant: wrong })).rejects.toThrow(message);
  });
});

test("a junction may carry the tenant, and the tenant's column may be hidden", async () => {
  const api = await serve(
    `create table post (id int primary key, tenant_id int not null); create table tag (id int primary key, tenant_id int not null);
     create table post_tag (tenant_id int not null, post_id int not null references post (id), tag_id int not null references tag (id), primary key (post_id, tag_id))`,
    {
      auth,
      tenant: { column: "tenant_id" },
      tables: { post: { columns: { tenant_id: { access: "hidden" } } } },
    },
  );
  await as(api, { tenant: 7 }).data(
    "mutation { createPost(input: { id: 1, tags: { create: [{ id: 2 }] } }) { id } }",
  );
  expect(
    await stored(api, "select p.tenant_id, j.tenant_id as same, tag_id from post p, post_tag j"),
  ).toEqual([[7, 7, 2]]);
});
