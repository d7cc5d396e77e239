import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { gatewayBackends, whileLocked } from "../server/notes.js";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";

// `now()` tells one round trip from another. A gate of 0 waits for a lock, and a divisor of 0 fails.
const tables = `
  create table probe (id int primary key, divisor int not null, gate int not null, size int not null);
  insert into probe select n, 1, 1, 1 from generate_series(1, 40) as n;
  create table gate (id int);
  create table visit (id serial primary key);
  create function pass(gate int) returns int language plpgsql stable as $$
    begin if gate = 0 then perform from gate; end if; return gate; end $$;
  create view seen as select id, now()::text || pg_backend_pid() as trip, 10 / divisor as tenth, pass(gate) as passed,
    repeat('x', size) as filler from probe`;
const settings = {
  database: { poolSize: 2 },
  limits: { statementTimeoutMs: 600_000, poolWaitMs: 600_000 },
  extend({ builder }) {
    builder.queryField("visited", (t) =>
      t.string({
        resolve: async (_, __, context) =>
          (
            await context.sql(
              sql`insert into visit default values returning now()::text || pg_backend_pid() as trip`,
            )
          )[0].trip,
      }),
    );
  },
};
const ids = Array.from({ length: 40 }, (_, index) => index + 1);
const query = "query ($id: Int!) { seens(where: { id: { eq: $id } }) { id trip tenth passed filler } }";
const ask = (api) => ids.map((id) => api.gateway.execute(query, { id }));
const rowOf = ({ data }) => data?.seens[0];
const trips = (answers) => new Set(answers.map((answer) => rowOf(answer).trip)).size;

describe("reads that outnumber the connections", needs("a PostgreSQL server"), () => {
  test("share round trips, and each gets its own rows", async () => {
    const answers = await Promise.all(ask(await serve(tables, settings)));
    expect(answers.map((answer) => rowOf(answer).id)).toEqual(ids);
    expect(trips(answers)).toBeLessThan(ids.length / 2);
  });

  test("go alone while each can have a connection", async () => {
    const api = await serve(tables, { ...settings, database: { poolSize: 4 } });
    const answers = await Promise.all([1, 2, 3, 4].map((id) => api.gateway.execute(query, { id })));
    expect(trips(answers)).toBe(4);
  });

  test("do not share one's failure", async () => {
    const api = await serve(`${tables}; update probe set divisor = 0 where id = 7`, settings);
    const answers = await Promise.all(ask(api));
    expect(answers.map((answer) => rowOf(answer)?.id)).toEqual(ids.map((id) => (id === 7 ? undefined : id)));
    expect(answers[6].errors[0].message).toContain("could not compute");
  });

  test("do not wait for one that is stuck", async () => {
    const api = await serve(`${tables}; update probe set gate = 0 where id = 7`, settings);
    const { stuck } = await whileLocked(api.database, "lock table gate", async () => {
      const asked = ask(api);
      const others = await Promise.all(asked.toSpliced(6, 1));
      expect(others.map((answer) => rowOf(answer).id)).toEqual(ids.toSpliced(6, 1));
      await expect
        .poll(() => api.sql(`select pid from ${gatewayBackends} and wait_event_type = 'Lock'`))
        .toHaveLength(1);
      return { stuck: asked[6] };
    });
    expect(rowOf(await stuck).id).toBe(7);
  });

  test("go alone once their rows have been large, and lose none of them", async () => {
    const api = await serve(`${tables}; update probe set size = 500000`, settings);
    const first = await Promise.all(ask(api));
    expect(first.map((answer) => rowOf(answer).filler.length)).toEqual(ids.map(() => 500_000));
    expect(trips(await Promise.all(ask(api)))).toBe(ids.length);
  });

  test("do not share one's want of resources", async () => {
    const api = await serve(
      `${tables}; update probe set gate = 0 where id = 7;
      create or replace function pass(gate int) returns int language plpgsql stable
        set work_mem = '64kB' set temp_file_limit = 0 as $$
        begin if gate = 0 then perform count(*) from generate_series(1, 100000); end if; return gate; end $$`,
      settings,
    );
    const answers = await Promise.all(ask(api));
    expect(answers.map((answer) => rowOf(answer)?.id)).toEqual(ids.map((id) => (id === 7 ? undefined : id)));
    expect(answers[6].errors[0].message).toContain("out of resources");
  });

  test("run a function that writes once each", async () => {
    const api = await serve(
      `${tables}; update probe set size = 500000;
      create or replace function pass(gate int) returns int language sql volatile as
        'insert into visit default values returning gate';
      create or replace view seen as select id, '' as trip, 1 as tenth, 1 as passed,
        (select repeat('x', size * pass(gate))) as filler from probe`,
      settings,
    );
    const answers = await Promise.all(ask(api));
    expect(answers.map((answer) => rowOf(answer).id)).toEqual(ids);
    expect(await api.sql("select count(*)::int as rows, max(id) as last from visit")).toEqual([
      { rows: ids.length, last: ids.length },
    ]);
  });

  test("all answer after a column has changed its type", async () => {
    const api = await serve(tables, settings);
    const sizes = async () => {
      const text = "query ($id: Int!) { probes(where: { id: { eq: $id } }) { id size } }";
      const answers = await Promise.all(ids.map((id) => api.gateway.execute(text, { id })));
      return answers.map(({ data }) => data?.probes[0]);
    };
    const before = await sizes();
    await api.sql("drop view seen");
    await api.sql("alter table probe alter size type bigint");
    expect(await sizes()).toEqual(before);
  });

  test("are answered when the gateway closes before they have left", async () => {
    const api = await serve(tables, settings);
    await Promise.all(ask(api));
    const nextTurn = new Promise((resolve) => setImmediate(resolve));
    const asked = ask(api);
    await nextTurn;
    await api.gateway.close();
    expect((await Promise.all(asked)).map((answer) => rowOf(answer)?.id)).toEqual(ids);
  });

  test("all fail when no connection comes free", async () => {
    const limits = { ...settings.limits, poolWaitMs: 200 };
    const api = await serve(tables, { ...settings, database: { poolSize: 1 }, limits });
    await whileLocked(api.database, "lock table gate", async (stuck) => {
      api.gateway.execute("{ gates { id } }");
      await stuck();
      for (const { errors } of await Promise.all(ask(api)))
        expect(errors[0].message).toContain("limits.poolWaitMs");
    });
  });

  test("do not include the config's own SQL, which may write", async () => {
    const api = await serve(tables, settings);
    const answers = await Promise.all(ids.map(() => api.gateway.execute("{ visited }")));
    expect(new Set(answers.map(({ data }) => data.visited)).size).toBe(ids.length);
  });
});
