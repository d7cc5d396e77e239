import { expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { fieldsOf } from "./notes.js";

const script = `
  create table t_sys_dept (f_id int primary key, f_dept_name text unique);
  create table t_people (f_id int primary key, f_dept_id int references t_sys_dept, "unit-price" int);
  insert into t_sys_dept values (1, 'sales');
  insert into t_people values (7, 1, 5)`;
const base = serveShared(script);

test("the longest prefix is dropped, and relations follow the new names", async () => {
  const api = await base.another({ naming: { stripPrefix: ["t_", "t_sys_"], stripColumnPrefix: ["f_"] } });
  expect(await api.data('{ deptByDeptName(deptName: "sales") { people { id dept { id } } } }')).toEqual({
    deptByDeptName: { people: [{ id: 7, dept: { id: 1 } }] },
  });
});

test("renames apply in order after the prefixes, as text or as expressions", async () => {
  const rename = [
    { from: "^sys_(.*)$", to: "$1_unit" },
    { from: /DEPT/i, to: "work" },
  ];
  const renameColumns = [{ from: /^f_(dept_(?=name))?/, to: "" }];
  const api = await base.another({ naming: { stripPrefix: ["t_"], rename, renameColumns } });
  expect(await api.data("{ workUnits { id name } }")).toEqual({ workUnits: [{ id: 1, name: "sales" }] });
});

test("database names are kept wherever GraphQL allows them", async () => {
  const api = await base.another({ naming: { keepDatabaseNames: true } });
  expect(
    await api.data("{ t_people(f_id: 7) { f_dept_id unitPrice } t_sys_deptList { f_dept_name } }"),
  ).toEqual({
    t_people: { f_dept_id: 1, unitPrice: 5 },
    t_sys_deptList: [{ f_dept_name: "sales" }],
  });
});

test("explicit names reach look-ups, relations, filters, groups, writes and errors", async () => {
  const api = await serve(script, {
    tables: {
      t_sys_dept: {
        name: "Bureau",
        plural: "bureaux",
        description: "An office.",
        columns: { f_id: { name: "number" }, f_dept_name: { name: "label", description: "On the door." } },
      },
      t_people: { name: "Clerk", columns: { f_dept_id: { name: "bureauId" } } },
    },
  });
  expect(
    await api.data(`{
      bureau(number: 1) { clerks { bureau { label } } }
      bureauxGrouped(by: [label], where: { label: { eq: "sales" } }) { key { label } max { number } }
    }`),
  ).toEqual({
    bureau: { clerks: [{ bureau: { label: "sales" } }] },
    bureauxGrouped: [{ key: { label: "sales" }, max: { number: 1 } }],
  });
  expect(
    await api.error('mutation { createBureaux(inputs: [{ number: 2, label: "sales" }]) { affectedCount } }'),
  ).toMatchObject({ code: "UNIQUE_VIOLATION", fields: ["label"] });
  const type = api.gateway.schema.getType("Bureau");
  expect(type.description).toMatch(/^An office\./);
  expect(type.getFields().label.description).toMatch(/^On the door\./);
});

test("tables that a prefix makes alike are both served", async () => {
  const api = await serve(
    "create table item (id int primary key); create table t_item (id int primary key)",
    {
      naming: { stripPrefix: ["t_"] },
    },
  );
  expect(fieldsOf(api, "Query").filter((name) => /^items(_[0-9a-f]{6})?$/.test(name))).toHaveLength(2);
  await api.data("mutation { createItem(input: { id: 1 }) { id } }");
  expect(await api.sql("select id from item")).toEqual([{ id: 1 }]);
});

test("a rename that leaves nothing still gives a field", async () => {
  const api = await base.another({ naming: { renameColumns: [{ from: "^unit-price$", to: "" }] } });
  expect(fieldsOf(api, "TPersonColumnOrderBy")).toHaveLength(3);
});
