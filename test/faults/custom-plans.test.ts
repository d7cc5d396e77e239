import { describe, expect, test } from "vitest";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { reader } from "./memos.js";

// Five of 20,000 events are rare, and they come last in the order that the tests ask for. A plan that suits the common
// kinds therefore reads the whole table for them.
const tables = `
  create table account (id int primary key);
  insert into account values (1);
  create table event (id int primary key, account_id int not null references account, kind text, note text);
  insert into event select n, 1, case when n <= 5 then 'rare' else 'common' || n % 2 end from generate_series(1, 20000) n;
  create index on event (kind);
  create index on event (account_id, id);
  create view activity as select
    (pg_stat_get_xact_tuples_returned('event'::regclass) + pg_stat_get_xact_tuples_fetched('event'::regclass)
      + pg_stat_get_tuples_returned('event'::regclass) + pg_stat_get_tuples_fetched('event'::regclass)
      + (select sum(pg_stat_get_xact_tuples_fetched(indexrelid) + pg_stat_get_tuples_fetched(indexrelid))
         from pg_index where indrelid = 'event'::regclass))::int as rows_read,
    (select count(*) from pg_prepared_statements where statement like '%"event"%')::int as prepared;
  analyze`;

const newest = "orderBy: [{ id: DESC }], limit: 20";

/** With one connection, `activity` describes the session that ran the requests. */
async function open(config = {}, more = "") {
  const { gateway } = await serve([tables, more].filter(Boolean), {
    ...config,
    database: { poolSize: 1, ...config.database },
  });
  async function data(request) {
    const result = await gateway.execute({ claims: { kind: "rare", role: "member" }, ...request });
    expect(result.errors).toBeUndefined();
    return result.data;
  }
  const activity = async () => (await data({ query: "{ activities { rowsRead prepared } }" })).activities[0];

  /** PostgreSQL considers a generic plan from a prepared statement's sixth run on. */
  async function expectOwnPlan(requestFor) {
    const { prepared } = await activity();
    for (let run = 0; run < 7; run++) await data(requestFor("common1"));
    const before = await activity();
    await data(requestFor("rare"));
    const after = await activity();
    expect(after.rowsRead - before.rowsRead).toBeLessThan(200);
    expect(after.prepared).toBe(prepared);
  }
  return { data, activity, expectOwnPlan };
}

const auth = { jwt: { secret: "a test-only secret of more than 32 bytes" } };
const listAs = (kind) => ({ query: `{ events(${newest}) { id } }`, claims: { kind, role: "member" } });

describe("a caller's plan does not depend on earlier callers", needs("a PostgreSQL server"), () => {
  test("for a filter in a variable, in the document, on a relation or on a write", async () => {
    const { expectOwnPlan } = await open();
    await expectOwnPlan((kind) => ({
      query: `query ($kind: String) { events(where: { kind: { eq: $kind } }, ${newest}) { id } }`,
      variables: { kind },
    }));
    const list = (kind) => `events(where: { kind: { eq: "${kind}" } }, ${newest}) { id }`;
    await expectOwnPlan((kind) => ({ query: `{ ${list(kind)} }` }));
    await expectOwnPlan((kind) => ({ query: `{ account(id: 1) { ${list(kind)} } }` }));
    await expectOwnPlan((kind) => ({
      query: `mutation ($kind: String, $last: Int) {
        updateEventsWhere(where: { kind: { eq: $kind }, id: { lte: $last } }, input: { note: "x" }) { affectedCount }
      }`,
      variables: { kind, last: kind === "rare" ? 20000 : 20 },
    }));
  });

  test("in a batch of reads, whose statement is prepared", async () => {
    const { data, activity } = await open();
    const query = `query ($kind: String) { events(where: { kind: { eq: $kind } }, ${newest}) { id } }`;
    const before = await activity();
    const kinds = [...Array(14).fill("common1"), "rare"];
    const answers = await Promise.all(kinds.map((kind) => data({ query, variables: { kind } })));
    const after = await activity();
    expect(answers.at(-1).events).toEqual([5, 4, 3, 2, 1].map((id) => ({ id })));
    expect(after.prepared).toBe(before.prepared + 1);
    expect(after.rowsRead - before.rowsRead).toBeLessThan(2000);
  });

  test("for a role's condition, which leaves statements by key prepared", async () => {
    const where = { kind: { eq: { $claim: "kind" } }, id: { gt: 0 } };
    const member = {
      activity: { read: true },
      account: { read: true },
      event: { read: { where }, delete: { where } },
    };
    const { expectOwnPlan, data, activity } = await open({ auth, roles: { member } });
    await expectOwnPlan(listAs);
    const { prepared } = await activity();
    await data({ query: "{ event(id: 1) { id } account(id: 1) { events(limit: 2) { id } } }" });
    expect((await activity()).prepared).toBe(prepared + 2);
    await data({ query: "mutation { deleteEvent(id: 1) { id } }" });
    expect((await activity()).prepared).toBeGreaterThan(prepared + 2);
  });

  test("for a policy that reads a setting", async () => {
    const rowSecurity = {
      role: reader,
      settings: { "app.kind": { $claim: "kind" } },
      unprotected: ["activity"],
    };
    const { expectOwnPlan } = await open(
      { auth, database: { rowSecurity } },
      `alter table event enable row level security;
      create policy own on event using (kind = current_setting('app.kind'))`,
    );
    await expectOwnPlan(listAs);
  });
});
