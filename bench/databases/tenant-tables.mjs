// The workloads' tables with tenants and owners, and row-level security policies for them.
import { connections } from "../settings.mjs";
import { ownerSetting } from "../tokens.mjs";
import { accountsPerConnection, categoryCount, itemCount, tenantCount } from "../workloads/sizes.mjs";
import { copyChinook, itemValues } from "./tables.mjs";

export const customerRole = "customer";

/** An owner and a tenant that no caller is. */
const stranger = 99;
/** Dearer than every other item, so that one which is not hidden leads its page. */
const topPrice = 1000;

/** Rows that exist and that the first caller may read, and others that it may not, by table. */
export const firstCaller = {
  visible: { item: [1, 1 + tenantCount, 0], account: [1], artist: [200], album: [1], track: [1] },
  hidden: {
    // Another tenant's, and another owner's draft in the caller's tenant.
    item: [2, itemCount + 1],
    // The caller's own in another tenant, and another owner's in the caller's tenant.
    account: [0, tenantCount * accountsPerConnection + 1],
    artist: [201],
    album: [347],
    track: [3503],
  },
};

// In a subquery, a setting is read once for a statement instead of once for each row.
const setting = (name) => `(select current_setting('${name}')::int)`;
const ownTenant = `tenant_id = ${setting("app.tenant")}`;
const ownRow = `owner_id = ${setting(ownerSetting)}`;

const policies = {
  item: `${ownTenant} and (published or ${ownRow})`,
  account: `${ownTenant} and ${ownRow}`,
  artist: `artist_id <= ${setting("app.last_artist")}`,
  album: `artist_id <= ${setting("app.last_artist")}`,
  track: `album_id <= ${setting("app.last_album")}`,
};

const accountRows = `
  select n, 'Holder ' || n, 0, 1, (n - 1) / ${accountsPerConnection}, (n - 1) / ${accountsPerConnection} % ${tenantCount}
  from generate_series(1, ${connections * accountsPerConnection}) as n
  union all select 0, 'In another tenant', 0, 1, 0, ${stranger}`;

/**
 * Fills an empty database, and gives it as the workloads need it. What a caller's requests may read is what `main`
 * holds, so the right answers are the same. Each category also has two items that a page must neither show nor
 * count: another owner's draft, and another tenant's item.
 */
export async function createTenantTables(main, database) {
  const perCategory = `from generate_series(1, ${categoryCount}) as n`;
  await copyChinook(main, database);
  await database.script(`
    create table item (
      item_id integer not null,
      category integer not null,
      name varchar(40) not null,
      price numeric(10, 2) not null,
      stock integer not null,
      owner_id integer not null,
      tenant_id integer not null,
      published boolean not null
    );
    insert into item select ${itemValues}, (n - 1) % ${tenantCount}, true from ${database.words.numbers(itemCount)};
    insert into item
      select ${itemCount} + n, n % ${categoryCount}, 'Draft', ${topPrice}, 0, ${stranger}, (n - 1) % ${tenantCount}, false
      ${perCategory};
    insert into item
      select ${itemCount + categoryCount} + n, n % ${categoryCount}, 'In another tenant', ${topPrice}, 0, 0, ${stranger}, true
      ${perCategory};
    insert into item values (0, -1, 'Own draft', 0, 0, 0, 0, false);
    alter table item add primary key (item_id);
    create index item_by_category on item (tenant_id, category, price desc, item_id) include (published, owner_id);

    create table account (
      account_id integer not null primary key,
      holder varchar(40) not null,
      balance integer not null,
      version integer not null default 1,
      owner_id integer not null,
      tenant_id integer not null
    ) ${database.words.roomForUpdates};

    create role ${customerRole};
    grant select on all tables in schema public to ${customerRole};
    grant update (balance, version) on account to ${customerRole}`);
  for (const [table, condition] of Object.entries(policies)) {
    await database.script(`
      alter table ${table} enable row level security;
      create policy allowed on ${table} using (${condition})`);
  }
  for (const statement of database.words.settle) await database.script(statement);
  return { ...database, accountRows };
}
