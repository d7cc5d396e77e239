import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";

const markers = [
  ["is_deleted", "smallint default 1", "0"],
  ["deleted", "boolean not null default true", "false"],
  ["deleted_at", "timestamp default '1970-01-02 00:00:00'", "'2024-05-06 07:08:09'"],
];

describe.each(markers)('a marker whose default would mean "deleted": %s %s', (column, type, gone) => {
  const script = `
    create table shelf (id serial primary key, name text);
    create table inv (id serial primary key, shelf_id int references shelf (id), name text, ${column} ${type});
    insert into shelf (name) values ('top');
    insert into inv (shelf_id, name) values (1, 'live');
    insert into inv (shelf_id, name, ${column}) values (1, 'gone', ${gone});`;

  test.each([
    ["no config", {}],
    ["the short form that init writes", { tables: { inv: { softDelete: column } } }],
  ])("with %s, rows are shown, a create keeps the default, and nothing is removed", async (_, config) => {
    const api = await serve(script, config);
    await api.data('mutation { createInv(input: { name: "new" }) { id } }');
    const stored = await api.sql(`select id, ${column} as marker from inv order by id`);

    expect(await api.data("{ invs { name } trash: invs(deleted: ONLY) { name } }")).toEqual({
      invs: [{ name: "live" }, { name: "gone" }, { name: "new" }],
      trash: [],
    });
    expect(stored[2].marker).toEqual(stored[0].marker);
    for (const write of [
      ...["delete", "restore", "purge"].flatMap((verb) => [
        `${verb}Inv(id: 1) { id }`,
        `${verb}InvsWhere(all: true) { affectedCount }`,
      ]),
      "updateShelf(id: 1, input: { invs: { delete: [{ id: 1 }] } }) { id }",
    ]) {
      expect(await api.error(`mutation { ${write} }`), write).toMatchObject({
        code: "UNSAFE_WRITE",
        hint: expect.stringContaining(`tables: { inv: { softDelete: { column: "${column}", live: `),
      });
    }
    expect(await api.sql(`select id, ${column} as marker from inv order by id`)).toEqual(stored);
    expect(api.gateway.report).toContainEqual(
      expect.stringMatching(`^Doubt \\(softDelete\\).*inv.${column}`),
    );
  });
});

test("the config decides, and the marker then works with its values", async () => {
  const api = await serve(
    "create table inv (id serial primary key, is_deleted smallint default 1); insert into inv (is_deleted) values (1), (0), (1)",
    { tables: { inv: { softDelete: { column: "is_deleted", live: 1, deleted: 0 } } } },
  );
  await api.data("mutation { deleteInv(id: 1) { id } }");
  expect(await api.data("{ invs { id } }")).toEqual({ invs: [{ id: 3 }] });
  expect(await api.sql("select id from inv where is_deleted = 0 order by id")).toEqual([
    { id: 1 },
    { id: 2 },
  ]);
  expect(api.gateway.report.join()).not.toContain("Doubt");
});
