import { describe, expect, test } from "vitest";
import { gatewayBackends, notes, whileLocked } from "../server/notes.js";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { post } from "../support/command.js";

const tables = `${notes} create table tag (id int primary key); insert into tag values (1);`;
const patient = { statementTimeoutMs: 600_000, poolWaitMs: 600_000 };
const codeOf = ({ errors }) => errors?.[0].extensions.code;
const blocked = (api) => api.sql(`select pid from ${gatewayBackends} and wait_event_type = 'Lock'`);

/** Sends a request, and gives the function that hangs up on it. */
function abandon(url, query) {
  const controller = new AbortController();
  const init = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ query }),
  };
  fetch(url, { ...init, signal: controller.signal }).catch(() => {});
  return () => controller.abort();
}

describe("when statements wait", needs("a PostgreSQL server"), () => {
  test("a locked statement holds up no other", async () => {
    const api = await serve(tables, { database: { poolSize: 2 }, limits: patient });
    const { locked } = await whileLocked(api.database, "lock table note", async (stuck) => {
      const locked = api.gateway.execute("{ notes { id } }");
      await stuck();
      const answers = await Promise.all(
        Array.from({ length: 200 }, () => api.gateway.execute("{ tags { id } }")),
      );
      expect(answers).toEqual(Array(200).fill({ data: { tags: [{ id: 1 }] } }));
      return { locked };
    });
    expect(await locked).toEqual({ data: { notes: [{ id: 1 }] } });
  });

  test("past limits.poolWaitMs a request is UNAVAILABLE, and is never sent", async () => {
    const api = await serve(tables, { database: { poolSize: 1 }, limits: { ...patient, poolWaitMs: 200 } });
    await whileLocked(api.database, "lock table note", async (stuck) => {
      api.gateway.execute("{ notes { id } }");
      await stuck();
      const create = "createTag(input: { id: 2 }) { id }";
      for (const query of [
        "{ tags { id } }",
        `mutation { ${create} }`,
        `mutation { ${create} deleteTag(id: 1) { id } }`,
      ]) {
        expect((await api.gateway.execute(query)).errors).toMatchObject([
          { message: expect.stringContaining("limits.poolWaitMs"), extensions: { code: "UNAVAILABLE" } },
        ]);
      }
    });
    await expect.poll(() => api.gateway.execute("{ tags { id } }")).toEqual({ data: { tags: [{ id: 1 }] } });
  });

  test.each([
    ["alone", {}],
    ["in a snapshot", { snapshotReads: true }],
    ["under row security", { rowSecurity: { role: "pg_read_all_data" } }],
  ])("a hang-up cancels its read %s, and not the one that waits for the connection", async (_, more) => {
    const api = await serve(tables, { database: { poolSize: 1, ...more }, limits: patient });
    const { url } = await api.gateway.listen(0);
    await whileLocked(api.database, "lock table note", async (stuck) => {
      const hangUp = abandon(url, "{ a: notes { id } b: notes { body } }");
      await stuck();
      const next = post(url, "{ tags { id } }");
      hangUp();
      expect(await next).toEqual({ data: { tags: [{ id: 1 }] } });
      await expect.poll(() => blocked(api)).toEqual([]);
    });
  });

  test("a hang-up cancels neither a write nor a look-up that others share", async () => {
    const api = await serve(tables, { limits: patient });
    const { url } = await api.gateway.listen(0);
    const { kept } = await whileLocked(api.database, "lock table note", async () => {
      const controller = new AbortController();
      const read = (signal) =>
        api.gateway.fetch("/graphql", {
          method: "POST",
          headers: { "content-type": "application/json" },
          body: JSON.stringify({ query: "{ note(id: 1) { id } }" }),
          signal,
        });
      Promise.resolve(read(controller.signal)).catch(() => {});
      const kept = read();
      const hangUps = [
        abandon(url, "mutation { createNote(input: { id: 2 }) { id } }"),
        abandon(url, "{ notes { id } }"),
      ];
      await expect.poll(() => blocked(api)).toHaveLength(3);
      controller.abort();
      for (const hangUp of hangUps) hangUp();
      await expect.poll(() => blocked(api)).toHaveLength(2);
      return { kept };
    });
    expect(await (await kept).json()).toEqual({ data: { note: { id: 1 } } });
    await expect.poll(() => api.sql("select id from note order by id")).toEqual([{ id: 1 }, { id: 2 }]);
  });
});

describe("when transactions collide", needs("a PostgreSQL server"), () => {
  const counters =
    "create table counter (id int primary key, total int); insert into counter values (1, 0), (2, 0);";
  const add = (id) => `row${id}: updateCounter(id: ${id}, increment: { total: 1 }) { id }`;
  const totals = async (api) =>
    (await api.sql("select total from counter order by id")).map(({ total }) => total);

  /** The gateway takes row 1 and a rival row 2. The gateway is held at a gate, so that it closes the circle and loses. */
  async function deadlock(api) {
    const waiting = () =>
      api.sql(
        "select pid from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'",
      );
    const { answer, rival } = await whileLocked(api.database, "lock table gate", async (stuck) => {
      const answer = api.send(`mutation { ${add(1)} createGate(input: { id: 1 }) { id } ${add(2)} }`);
      await stuck();
      const rival = api.database.script(`set local deadlock_timeout = '10min';
        update counter set total = total + 10 where id = 2; update counter set total = total + 10 where id = 1`);
      await expect.poll(waiting).toHaveLength(2);
      return { answer, rival };
    });
    await rival;
    return answer;
  }
  const gated = `${counters} create table gate (id int primary key);`;

  test("the loser of a deadlock is run again, and applied once", async () => {
    const api = await serve(gated, { limits: patient });
    expect((await deadlock(api)).errors).toBeUndefined();
    expect(await totals(api)).toEqual([11, 11]);
  });

  test("it is not run again once a hook has run", async () => {
    let calls = 0;
    const api = await serve(gated, {
      limits: patient,
      tables: { counter: { hooks: { afterUpdate: () => void calls++ } } },
    });
    expect(codeOf(await deadlock(api))).toBe("UNAVAILABLE");
    expect([calls, await totals(api)]).toEqual([1, [10, 10]]);
  });

  test.each([
    ["one statement", add(1), [11, 0]],
    ["a transaction", `${add(2)} ${add(1)}`, [11, 1]],
  ])("a serialization failure of %s is run again", async (_, fields, expected) => {
    const api = await serve(async (database) => {
      await database.script(counters);
      await database.sql(`alter database ${database.name} set default_transaction_isolation = serializable`);
    });
    const { answer } = await whileLocked(
      api.database,
      "update counter set total = 10 where id = 1",
      async (stuck) => {
        const answer = api.send(`mutation { ${fields} }`);
        await stuck();
        return { answer };
      },
    );
    expect((await answer).errors).toBeUndefined();
    expect(await totals(api)).toEqual(expected);
  });

  test("a nested write is made afresh for each attempt, and the attempts end", async () => {
    const api = await serve(`
      create table post (id serial primary key);
      create table reply (id serial primary key, post_id int not null references post, failures int);
      create sequence attempt;
      create function collide() returns trigger language plpgsql as $$ begin
        if nextval('attempt') <= new.failures then raise serialization_failure; end if;
        return new;
      end $$;
      create trigger collide after insert on reply for each row execute function collide()`);
    const create = (failures) =>
      api.send(
        `mutation { createPost(input: { replies: { create: [{ failures: ${failures} }] } }) { id replies { postId } } }`,
      );
    expect(await create(2)).toEqual({ data: { createPost: { id: 3, replies: [{ postId: 3 }] } } });
    expect(codeOf(await create(1000))).toBe("UNAVAILABLE");
    expect(await api.sql("select last_value::int as attempts from attempt")).toEqual([{ attempts: 3 + 5 }]);
  });
});

test.each([false, true])(
  "a column that is widened fails no prepared statement (snapshotReads: %s)",
  async (snapshotReads) => {
    const api = await serve("create table label (id serial primary key, body varchar(10))", {
      database: { poolSize: 1, snapshotReads },
    });
    const create = (name) => `${name}: createLabel(input: { body: "a" }) { body }`;
    const queries = [
      "{ labels { body } }",
      `mutation { ${create("a")} }`,
      `mutation { ${create("a")} ${create("b")} }`,
    ];
    for (const [at, query] of queries.entries()) {
      await api.data(query);
      await api.sql(`alter table label alter body type varchar(${20 + at})`);
      await api.data(query);
    }
    expect(await api.sql("select count(*)::int from label")).toEqual([{ count: 6 }]);
  },
);

test.each([
  ["alone", {}],
  ["under row security", { rowSecurity: { role: "pg_read_all_data" } }],
])(
  "a result that is too large is dropped as it arrives, %s",
  needs("a PostgreSQL server"),
  async (_, more) => {
    // Whole, it would be 10 GB.
    const api = await serve(
      `${notes} create view flood as select repeat('x', 1000000 + n) as body from generate_series(1, 9999) n`,
      {
        database: { poolSize: 1, ...more },
        limits: patient,
      },
    );
    expect(codeOf(await api.gateway.execute("{ floods { body } }"))).toBe("LIMIT_EXCEEDED");
    expect(await api.data("{ notes { id } }")).toEqual({ notes: [{ id: 1 }] });
  },
);
