import { describe, expect, onTestFinished, test } from "vitest";
import { createGateway } from "../../src/index.js";
import { ask } from "../faults/servers.js";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { createDatabase } from "../support/database.js";

const cities = (collation) => `create extension citext;
  create table city (id int primary key, name text ${collation}, code char(9) ${collation}, nick citext, raw bytea);
  insert into city values (1, 'Москва', 'Москва', 'Москва', 'Москва'), (2, 'Moscow', 'Moscow', 'Moscow', 'Moscow')`;
const tables = { city: { columns: { raw: { type: "String" } } } };

async function expectCaseIgnored(send) {
  const filters = { icontains: "ОСКВ", istartsWith: "мос", iendsWith: "КВА", ilike: "м_с%", ieq: "москва" };
  const conditions = [
    ...["name", "nick", "raw"].flatMap((field) =>
      Object.entries(filters).map(([name, text]) => [`${field}: { ${name}: "${text}" }`, [1]]),
    ),
    ['code: { ieq: "МОСКВА " }', [1]],
    ['_search: "москва"', [1]],
    ['name: { icontains: "moscow" }', [2]],
    ['name: { contains: "москва" }', []],
  ];
  for (const [where, ids] of conditions) {
    const answer = await send(`{ cities(where: { ${where} }) { id } }`);
    expect(answer, where).toEqual({ data: { cities: ids.map((id) => ({ id })) } });
  }
}

describe("the filters that ignore case do so beyond ASCII", needs("a PostgreSQL server"), () => {
  test("in a column with the C collation", async () => {
    const api = await serve(cities('collate "C"'), { tables });
    await expectCaseIgnored(api.send);
  });

  test("in a database with the C locale, where an index still serves ASCII text", async () => {
    const first = await createDatabase();
    const name = `${first.name}_c`;
    await first.sql(`create database ${name} template template0 locale 'C' encoding 'UTF8'`);
    const url = first.url.replace(first.name, name);
    await ask(url, `${cities("")}; create index folded on city (lower(name))`);
    const statements = [];
    const log = (event) => event.type === "sql" && statements.push(event.text);
    const gateway = await createGateway({ database: { url }, tables, log });
    onTestFinished(async () => {
      await gateway.close();
      await first.sql(`drop database ${name} with (force)`);
      await first.drop();
    });
    await expectCaseIgnored((query) => gateway.execute(query));

    await gateway.execute('{ cities(where: { name: { ieq: "moscow" } }) { id } }');
    const statement = statements.at(-1).replace(/\$\d+/g, "'moscow'");
    const plan = await ask(`${url}?enable_seqscan=off&enable_indexscan=off`, `explain ${statement}`);
    expect(JSON.stringify(plan)).toContain("Index Scan on folded");
  });
});

test("a range's description says that it is text", needs("PostgreSQL's own types"), async () => {
  const api = await serve(
    "create table slot (id int primary key, span int4range, note text); comment on column slot.span is 'Seats.'",
  );
  for (const type of ["Slot", "SlotWhere", "SlotCreateInput"]) {
    const { span, note } = api.gateway.schema.getType(type).getFields();
    expect(span.description, type).toMatch(/range as text.*`contains` searches that text/);
    expect(note.description, type).toBeFalsy();
  }
  expect(api.gateway.schema.getType("Slot").getFields().span.description).toMatch(/^Seats\./);
});
