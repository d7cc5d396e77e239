import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { categoryCount, itemCount } from "../workloads/sizes.mjs";

// Updates have a table of their own. On `item` they would spoil the visibility map that the page's
// count relies on, and the figures would depend on the order of the workloads.
const tables = `
  create table item (
    item_id integer not null,
    category integer not null,
    name text not null,
    price numeric(10, 2) not null,
    stock integer not null
  );
  insert into item
    select n, n % ${categoryCount}, 'Item ' || n, (n::bigint * 7919 % 99991) / 100.0, n % 500
    from generate_series(1, ${itemCount}) as n;
  alter table item add primary key (item_id);
  create index on item (category, price desc, item_id);

  create table account (
    account_id integer primary key,
    holder text not null,
    balance integer not null,
    version integer not null default 1
  ) with (fillfactor = 70);
`;

export async function createTables(sql, chinookPath) {
  await sql.unsafe(tables);
  if (chinookPath) await sql.unsafe(gunzipSync(readFileSync(chinookPath)).toString());
  await sql.unsafe("vacuum (freeze, analyze)");
  await sql.unsafe("checkpoint");
}
