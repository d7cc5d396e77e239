import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";

const billing = `
  create table invoice (id serial primary key, org int not null, total int, old_note text);
  insert into invoice (org, total, old_note) values (1, 10, 'x'), (2, 20, 'y');`;

test("the recipe for dropping a column leaves a config that serves, reloads and starts", async () => {
  const config = {
    optional: ["invoice.old_note"],
    tables: { invoice: { columns: { old_note: { access: "hidden" } } } },
  };
  const api = await serve(billing);
  await api.gateway.reload({ ...config, database: { url: api.database.url } });
  await api.database.script("alter table invoice drop column old_note");
  const totals = { invoices: [{ total: 10 }, { total: 20 }] };

  expect(await api.data("{ invoices { total } }")).toEqual(totals);
  await api.gateway.reload();
  const restarted = await api.another(config);
  expect(await restarted.data("{ invoices { total } }")).toEqual(totals);
  expect(restarted.gateway.report).toContain("Skipped (optional, and not in the database): invoice.old_note");
});

test("a hidden relation may lose its foreign key", async () => {
  const tables = { invoice: { relations: { payer: false } } };
  const api = await serve(billing, { tables, optional: ["invoice.payer"] });
  expect(await api.data("{ invoice(id: 1) { total } }")).toEqual({ invoice: { total: 10 } });
  await expect(api.another({ tables })).rejects.toThrow("tables.invoice.relations.payer");
});

test("under a tenant, the config can name a shared table before the migration adds it", async () => {
  const { gateway, database } = await serve(billing, {
    optional: ["flag"],
    tenant: { column: "org", shared: ["flag"] },
    roles: { clerk: { invoice: "all", flag: { read: true } } },
    tables: { flag: { name: "Feature" } },
  });
  const ask = (query) => gateway.execute({ query, claims: { role: "clerk", tenant: 1 } });
  expect(await ask("{ invoices { total } }")).toEqual({ data: { invoices: [{ total: 10 }] } });

  await database.script("create table flag (id int primary key); insert into flag values (7)");
  await gateway.reload();
  expect(await ask("{ features { id } }")).toEqual({ data: { features: [{ id: 7 }] } });
});

describe("an absent optional name", () => {
  const api = serveShared(billing);
  const optional = ["invoice.gone", "payment"];
  const refusal = (config) =>
    api.database.open({ optional, ...config }).then(
      () => "It started.",
      ({ message }) => message,
    );

  test("takes with it what depends on it", async () => {
    const { gateway } = await api.another({
      optional,
      exclude: ["payment"],
      excludeColumns: ["invoice.gone", "payment.card"],
      roles: { clerk: { invoice: { read: { columns: ["total", "gone"] } } } },
      tables: {
        "inv*": { columns: { gone: { trim: true } } },
        invoice: {
          exclude: ["gone"],
          search: ["gone", "old_note"],
          computed: { loud: { type: "String", sql: (row) => sql`upper(${row.gone})` } },
          relations: { payments: { table: "payment", on: { id: "invoice_id" } } },
        },
      },
    });
    expect(Object.keys(gateway.schema.getType("Invoice").getFields())).toEqual([
      "_id",
      "id",
      "org",
      "total",
      "oldNote",
    ]);
    const ask = (query) => gateway.execute({ query, claims: { role: "clerk" } });
    expect((await ask("{ invoices { total } }")).data.invoices).toHaveLength(2);
    expect((await ask("{ invoices { org } }")).errors).toHaveLength(1);
  });

  test.each([
    [
      { tables: { invoice: { softDelete: "gone" } } },
      /tables\.invoice\.softDelete: .*never lifts a condition/,
    ],
    [{ tables: { invoice: { version: "gone" } } }, /tables\.invoice\.version: .*never lifts a condition/],
    [{ tables: { "inv*": { softDelete: "gone" } } }, /tables\.inv\*\.softDelete: .*never lifts a condition/],
    [
      { roles: { clerk: { invoice: { read: { where: { gone: { eq: "x" } } } } } } },
      /roles\.clerk\.invoice\.read\.where/,
    ],
    [{ tenant: { column: "org", columns: { invoice: "gone" } } }, /tenant\.columns\.invoice/],
    [
      {
        tables: {
          invoice: { relations: { same: { table: "invoice", on: { org: "org" }, where: { gone: "x" } } } },
        },
      },
      /relations\.same\.where/,
    ],
  ])("never lifts a condition: %j", async (config, message) => {
    expect(await refusal(config)).toMatch(message);
  });

  test("is reported when nothing else has it, as a misspelling would show only after the migration", async () => {
    const { gateway } = await api.another({
      optional: ["invoice.old_not", "invoice.total", "old_*", "payment", "invoice.gone"],
      exclude: ["payment"],
      roles: { clerk: { invoice: { read: { columns: ["total", "gone"] } } } },
    });
    expect(gateway.report.filter((line) => line.startsWith("Warning"))).toEqual([
      "Warning (neither the database nor the rest of the config has this name): optional: invoice.old_not",
    ]);
  });

  test("excuses no other name", async () => {
    expect(await refusal({ tables: { invoice: { columns: { lost: {} } } } })).toContain(
      'has no column "lost"',
    );
    expect(await refusal({ tables: { refund: {} } })).toContain('There is no table "refund"');
  });
});
