import { describe, expect, test } from "vitest";
import { neverPolls, overEvents, urlOf } from "../api/live/subscribers.js";
import { gatewayBackends, whileLocked } from "../server/notes.js";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { freePort } from "../support/programs.js";

const ids = Array.from({ length: 40 }, (_, index) => index + 1);
const others = ids.filter((id) => id !== 13);
const byKey = "($id: Int!) { seen(id: $id) { id n } }";

/** Reading row 13 runs `trouble`, once its `n` is no longer 0. */
const serveWith = (trouble, script) =>
  serve(
    `${script}; create table probe (id int primary key, n int not null);
    insert into probe select generate_series(1, 40), 0;
    create function pass(id int, n int) returns int language plpgsql stable as $$
      begin if id = 13 and n > 0 then perform from ${trouble}; end if; return n; end $$;
    create view seen as select id, pass(id, n) as n from probe`,
    {
      database: { poolSize: 4 },
      limits: { statementTimeoutMs: 600_000, poolWaitMs: 600_000 },
      live: { ...neverPolls, concurrency: 2 },
      tables: { seen: { key: ["id"] } },
    },
  );

const advance = (api) =>
  api.data("mutation { updateProbesWhere(all: true, increment: { n: 1 }) { affectedCount } }");

async function subscribeAll(api) {
  const url = await urlOf(api);
  const lives = ids.map((id) => overEvents(url, `subscription ${byKey}`, { id }));
  for (const live of lives) await live.data();
  return lives;
}

async function expectOthersUpdated(api, lives, n) {
  await advance(api);
  for (const id of others) expect(await lives[id - 1].data()).toEqual({ seen: { id, n } });
}

describe("a row that is stuck", needs("a PostgreSQL server"), () => {
  const serveStuck = () => serveWith("gate", "create table gate (id int)");

  test("does not hold up the look-ups that shared its statement, which is cancelled", async () => {
    const api = await serveStuck();
    await advance(api);
    const { stuck } = await whileLocked(api.database, "lock table gate", async () => {
      const asked = ids.map((id) => api.gateway.execute(`query ${byKey}`, { id }));
      const answers = await Promise.all(asked.toSpliced(12, 1));
      expect(answers.map(({ data }) => data.seen.id)).toEqual(others);
      await expect
        .poll(() => api.sql(`select pid from ${gatewayBackends} and wait_event_type = 'Lock'`))
        .toHaveLength(1);
      return { stuck: asked[12] };
    });
    expect(await stuck).toEqual({ data: { seen: { id: 13, n: 1 } } });
  });

  test("is not assumed when every key waits, so the statement is left to finish", async () => {
    const api = await serveStuck();
    const waiting = () =>
      api.sql(
        `select pid, query_start::text as began from ${gatewayBackends} and wait_event_type = 'Lock' order by query_start`,
      );
    const { asked } = await whileLocked(api.database, "lock table probe", async () => {
      const asked = Promise.all(ids.map((id) => api.gateway.execute(`query ${byKey}`, { id })));
      const seen = new Map();
      let now = [];
      await expect
        .poll(
          async () => {
            now = await waiting();
            for (const each of now) seen.set(each.began, each);
            return seen.size;
          },
          { timeout: 20_000 },
        )
        .toBeGreaterThanOrEqual(3);
      // The later ones were keys that were tried alone.
      expect(now[0]).toEqual([...seen.values()][0]);
      return { asked };
    });
    expect((await asked).map(({ data }) => data.seen.id)).toEqual(ids);
  });

  test("does not hold up the subscribers that shared its statement", async () => {
    const api = await serveStuck();
    const lives = await subscribeAll(api);
    await whileLocked(api.database, "lock table gate", () => expectOthersUpdated(api, lives, 1));
    expect(await lives[12].data()).toEqual({ seen: { id: 13, n: 1 } });
    await whileLocked(api.database, "lock table gate", () => expectOthersUpdated(api, lives, 2));
    expect(await lives[12].data()).toEqual({ seen: { id: 13, n: 2 } });
  });
});

test(
  "a foreign server that is down fails only the callers that read it",
  needs("a PostgreSQL server"),
  async () => {
    const api = await serveWith(
      "far",
      `create extension postgres_fdw;
    create server far foreign data wrapper postgres_fdw options (host '127.0.0.1', port '${await freePort()}');
    create user mapping for current_user server far; create foreign table far (id int) server far`,
    );
    await expectOthersUpdated(api, await subscribeAll(api), 1);
    for (const query of [byKey, "($id: Int!) { seens(where: { id: { eq: $id } }) { n } }"]) {
      const answers = await Promise.all(ids.map((id) => api.gateway.execute(`query ${query}`, { id })));
      expect(answers.map(({ errors }) => errors?.[0].extensions.code)).toEqual(
        ids.map((id) => (id === 13 ? "UNAVAILABLE" : undefined)),
      );
    }
  },
);
