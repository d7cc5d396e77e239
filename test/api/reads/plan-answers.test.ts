// Reads that the compiler rewrites for a better query plan, compared with the plainest SQL for the same question.
import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { as, auth } from "../access/callers.js";

const tables = `
  create table region (id int primary key, name varchar(20) not null);
  create table account (id int primary key, region_id int not null references region (id), name varchar(20) not null,
    org int not null, gone timestamptz);
  create table event (id int primary key, account_id int not null references account (id),
    helper_id int references account (id), kind varchar(20), score int, org int not null, gone timestamptz);
  create table badge (id int primary key, name varchar(20) not null);
  create table account_badge (account_id int not null references account (id),
    badge_id int not null references badge (id), primary key (account_id, badge_id));
  create table note (account_id int not null references account (id), line int not null);
  create index region_name on region (name);
  create index account_name on account (name);
  create index account_region on account (region_id);
  create index event_account on event (account_id, score);
  create index event_helper on event (helper_id);
  create index event_kind on event (kind);
  create index event_score on event (score);
  create index badge_accounts on account_badge (badge_id);
  create index note_account on note (account_id);
  create index note_line on note (line);
  insert into region values (1, 'west'), (2, 'east'), (3, 'east');
  insert into badge values (1, 'gold'), (2, 'silver'), (3, 'none');
  insert into account select n, 1 + n % 3, 'a' || (n % 5), n % 2, null from generate_series(1, 12) as n;
  insert into event select n, 1 + (n * n) % 11, nullif(n % 7, 0), nullif('k' || (n % 4), 'k0'), nullif(n % 9, 4),
    case when n % 3 = 0 then 0 else 1 end, null from generate_series(1, 60) as n;
  insert into event values (61, 3, null, null, null, 1, null);
  insert into account_badge values (1, 1), (1, 2), (3, 1), (4, 2), (5, 1), (5, 2);
  insert into note select 1 + n % 4, n from generate_series(1, 20) as n;
  update account set gone = '2024-01-01T00:00:00Z' where id in (5, 10);
  update event set gone = '2024-01-01T00:00:00Z' where id % 5 = 0`;

/** Each setting's config, and the conditions on the accounts and events that its caller sees. */
const settings = {
  "with no rules": { config: {}, account: "true", event: "true" },
  "under soft delete": {
    config: { tables: { account: { softDelete: "gone" }, event: { softDelete: "gone" } } },
    account: "gone is null",
    event: "gone is null",
  },
  "under a tenant": {
    config: {
      auth,
      roles: { reader: "all" },
      tenant: { column: "org", shared: ["region", "badge", "account_badge", "note"] },
    },
    account: "org = 1",
    event: "org = 1",
  },
  "under a role": {
    config: {
      auth,
      roles: {
        reader: {
          ...Object.fromEntries(
            ["region", "badge", "account_badge", "note"].map((name) => [name, { read: true }]),
          ),
          account: { read: { where: { id: { ne: 2 } } } },
          event: { read: { where: { score: { lt: 8 } } } },
        },
      },
    },
    account: "id <> 2",
    event: "score < 8",
  },
};

describe.each(Object.entries(settings))("%s", (_, { config, account, event }) => {
  const api = serveShared(tables, config);
  const caller = config.auth ? as(api, { role: "reader", tenant: 1 }) : api;
  const accounts = `(select * from account where ${account}) a`;
  const events = `(select * from event where ${event}) e`;
  const ofAccount = (measure) => `(select ${measure} from ${events} where e.account_id = a.id)`;
  const named = (name, key = "e.account_id") =>
    `exists (select 1 from ${accounts} where a.id = ${key} and a.name = '${name}')`;
  const ids = (rows) => rows.map(({ id }) => id);
  const select = async (text) => ids(await api.sql(text));
  const read = async (field, more = "") => ids((await caller.data(`{ rows: ${field} { id ${more} } }`)).rows);

  /** Walks a connection in both directions, and checks the flag for the rows behind each page. */
  async function expectWalks(field, args, expected) {
    for (const [size, cursor, end, ahead, behind] of [
      ["first", "after", "endCursor", "hasNextPage", "hasPreviousPage"],
      ["last", "before", "startCursor", "hasPreviousPage", "hasNextPage"],
    ]) {
      const query = `query ($at: String) { page: ${field}Connection(${args}, ${size}: ${Math.ceil(expected.length / 4)}, ${cursor}: $at) {
        totalCount nodes { id } pageInfo { at: ${end} ahead: ${ahead} behind: ${behind} } } }`;
      const pages = [];
      for (let info = { ahead: true }; info.ahead && pages.length < 6; ) {
        const { page } = await caller.data(query, { at: info.at });
        info = page.pageInfo;
        expect([page.totalCount, info.behind]).toEqual([expected.length, pages.length > 0]);
        pages.push(ids(page.nodes));
      }
      expect((size === "last" ? pages.reverse() : pages).flat()).toEqual(expected);
    }
  }

  test.each([
    ["{ account: { name: ASC } }", "a.name", "account_id"],
    ["{ account: { name: DESC } }", "a.name desc", "account_id"],
    ["{ account: { region: { name: ASC } } }", "r.name", "account_id"],
    ["{ helper: { name: ASC } }", "a.name", "helper_id"],
    ["{ score: DESC }", "e.score desc", "account_id"],
    ["{ accountId: ASC }, { score: DESC }", "e.account_id, e.score desc", "account_id"],
  ])("an order by %s keeps every row", async (orderBy, order, key) => {
    const expected = await select(
      `select e.id from ${events} left join ${accounts} on a.id = e.${key} left join region r on r.id = a.region_id order by ${order}, e.id`,
    );
    await expectWalks("events", `orderBy: [${orderBy}]`, expected);
    const skipping = `events(orderBy: [${orderBy}], offset: 7, limit: 9)`;
    expect(await read(skipping, "helper { name }")).toEqual(expected.slice(7, 16));
  });

  test("a count compares as the number of visible rows does", async () => {
    const operators = { eq: "=", ne: "<>", gt: ">", gte: ">=", lt: "<", lte: "<=" };
    for (const [name, operator] of Object.entries(operators)) {
      for (const n of [-1, 0, 1, 2, 5, 11]) {
        const query = `query ($n: Int) { sent: accounts(where: { events: { count: { ${name}: $n } } }) { id }
          written: accounts(where: { events: { count: { ${name}: ${n} } } }) { id } }`;
        const expected = await api.sql(
          `select id from ${accounts} where ${ofAccount("count(*)")} ${operator} ${n} order by id`,
        );
        expect(await caller.data(query, { n }), `${name} ${n}`).toEqual({
          sent: expected,
          written: expected,
        });
      }
    }
    for (const [filter, condition] of [
      ["in: [0, 1, 11]", "in (0, 1, 11)"],
      ["notIn: [0]", "<> 0"],
      ["in: []", "< 0"],
      ["notBetween: { from: 1, to: 8 }", "not between 1 and 8"],
    ]) {
      expect(await read(`accounts(where: { events: { count: { ${filter} } } })`)).toEqual(
        await select(`select id from ${accounts} where ${ofAccount("count(*)")} ${condition} order by id`),
      );
    }
  });

  test("a minimum and a maximum skip NULL, alone and beside a count", async () => {
    const expected = await api.sql(
      `select ${ofAccount("min(score)")} as least_score, ${ofAccount("max(score)")} as most_score from ${accounts} order by id`,
    );
    for (const more of ["", "count"]) {
      const data = await caller.data(
        `{ accounts { all: eventsAggregate { ${more} min { score } max { score } } } }`,
      );
      const found = data.accounts.map(({ all }) => ({
        least_score: all.min.score,
        most_score: all.max.score,
      }));
      expect(found).toEqual(expected);
    }
  });

  test.each([
    ["eventsAggregate: { count: DESC }", `${ofAccount("count(*)")} desc`],
    ["eventsAggregate: { sum: { score: ASC } }", ofAccount("sum(score)")],
    ["eventsAggregate: { max: { score: DESC } }", `${ofAccount("max(score)")} desc`],
    ["eventsAggregate: { countDistinct: { kind: ASC } }", ofAccount("count(distinct kind)")],
    ["badgesAggregate: { count: DESC }", "(select count(*) from account_badge where account_id = a.id) desc"],
  ])("an order by %s keeps the rows that have no related row", async (orderBy, order) => {
    const sorted = (condition) =>
      select(`select id from ${accounts} where ${condition} order by ${order}, id`);
    await expectWalks("accounts", `orderBy: [{ ${orderBy} }]`, await sorted("true"));
    expect(await read(`accounts(where: { id: { gt: 2 } }, orderBy: [{ ${orderBy} }])`)).toEqual(
      await sorted("id > 2"),
    );
    const { region } = await caller.data(`{ region(id: 2) { accounts(orderBy: [{ ${orderBy} }]) { id } } }`);
    expect(ids(region.accounts)).toEqual(await sorted("region_id = 2"));
  });

  test.each([
    ['{ account: { name: { eq: "a0" } } }, { id: { eq: 7 } }', `${named("a0")} or id = 7`],
    ['{ kind: { eq: "k1" } }, { account: { name: { eq: "a1" } } }', `${named("a1")} or kind = 'k1'`],
    [
      '{ helper: { name: { eq: "a1" } }, score: { gt: 2 } }, { account: { name: { eq: "a2" } } }, { score: { isNull: true } }',
      `(${named("a1", "e.helper_id")} and score > 2) or ${named("a2")} or score is null`,
    ],
  ])("or: [%s] gives each row once", async (branches, condition) => {
    const where = `where: { or: [${branches}] }`;
    const sorted = (more = "true") =>
      select(`select id from ${events} where (${condition}) and ${more} order by score desc, id`);
    const args = `${where}, orderBy: [{ score: DESC }]`;
    const expected = await sorted();
    await expectWalks("events", args, expected);
    const data =
      await caller.data(`{ eventsAggregate(${where}) { count } eventsGrouped(${where}, by: [kind]) { count }
      eventsPage(${args}, page: 2, size: 2) { totalCount nodes { id helper { name } } }
      account(id: 1) { all: events(${args}) { id } some: events(${args}, offset: 1, limit: 2) { id helper { name } } } }`);
    const grouped = data.eventsGrouped.reduce((sum, { count }) => sum + count, 0);
    expect([data.eventsAggregate.count, data.eventsPage.totalCount, grouped]).toEqual(
      Array(3).fill(expected.length),
    );
    expect(ids(data.eventsPage.nodes)).toEqual(expected.slice(2, 4));
    const own = await sorted("account_id = 1");
    expect([ids(data.account.all), ids(data.account.some)]).toEqual([own, own.slice(1, 3)]);
    expect(await read(`events(where: { not: { or: [${branches}] } })`)).toEqual(
      await select(`select id from ${events} where not (${condition}) order by id`),
    );
  });

  test("or works with to-many relations, and on a table with no key", async () => {
    const branches =
      '{ events: { some: { kind: { eq: "k2" } } } }, { badges: { some: { id: { eq: 2 } } } }, { name: { eq: "a2" } }';
    expect(await read(`accounts(where: { or: [${branches}] })`)).toEqual(
      await select(`select id from ${accounts} where name = 'a2' or id in (select account_id from ${events} where kind = 'k2')
        or id in (select account_id from account_badge where badge_id = 2) order by id`),
    );
    const { notes } =
      await caller.data(`{ notes(where: { or: [{ account: { name: { eq: "a1" } } }, { line: { lt: 6 } }] },
      orderBy: [{ line: ASC }], offset: 2) { id: line account { name } } }`);
    expect(ids(notes)).toEqual(
      (await select(`select line as id from note e where ${named("a1")} or line < 6 order by line`)).slice(2),
    );
  });
});
