import { describe, expect, test } from "vitest";
import { whileLocked } from "../server/notes.js";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { startProxy } from "../support/proxy.js";

const tables = `
  create table counter (id int primary key, hits int not null default 0 check (hits < 100), note text,
    parent_id int, version int not null default 1);
  insert into counter (id) select generate_series(1, 40)`;
const settings = { database: { poolSize: 2 }, limits: { statementTimeoutMs: 600_000, poolWaitMs: 600_000 } };
const unversioned = { ...settings, tables: { counter: { version: false } } };

const ids = Array.from({ length: 40 }, (_, index) => index + 1);
const add =
  "mutation ($id: Int!, $by: Int!) { updateCounter(id: $id, increment: { hits: $by }) { id hits } }";
const addToEach = ({ gateway }, by = () => 1) => ids.map((id) => gateway.execute(add, { id, by: by(id) }));
const outcomeOf = ({ data, errors }) => errors?.[0].extensions.code ?? data.updateCounter;
const storedHits = async (api) =>
  (await api.sql("select hits from counter order by id")).map((row) => row.hits);
const commits = async (api) => (await api.sql("select distinct xmin::text from counter")).length;

describe("updates that outnumber the connections", needs("a PostgreSQL server"), () => {
  test("share commits, and each gets its own row", async () => {
    const api = await serve(tables, unversioned);
    const answers = await Promise.all(addToEach(api, (id) => id));
    expect(answers.map(outcomeOf)).toEqual(ids.map((id) => ({ id, hits: id })));
    expect(await storedHits(api)).toEqual(ids);
    expect(await commits(api)).toBeLessThan(ids.length);
  });

  test("are each stored once when another fails", async () => {
    const api = await serve(tables, unversioned);
    const answers = await Promise.all(addToEach(api, (id) => (id === 7 ? 100 : 1)));
    expect(answers.map(outcomeOf)).toEqual(ids.map((id) => (id === 7 ? "CHECK_VIOLATION" : { id, hits: 1 })));
    expect(await storedHits(api)).toEqual(ids.map((id) => (id === 7 ? 0 : 1)));
  });

  test("do not wait for a row that is locked", async () => {
    const api = await serve(tables, unversioned);
    const { waiting } = await whileLocked(
      api.database,
      "select from counter where id = 7 for update",
      async () => {
        const sent = addToEach(api);
        await Promise.all(sent.toSpliced(6, 1));
        expect(await storedHits(api)).toEqual(ids.map((id) => (id === 7 ? 0 : 1)));
        return { waiting: sent[6] };
      },
    );
    expect(outcomeOf(await waiting)).toEqual({ id: 7, hits: 1 });
  });

  test("of one row lose no increment, and only one has the expected version", async () => {
    const api = await serve(tables, settings);
    const claim = `mutation ($note: String!) {
      updateCounter(id: 1, input: { note: $note }, expectedVersion: 1) { note } }`;
    const claims = await Promise.all(ids.map((id) => api.gateway.execute(claim, { note: `${id}` })));
    const winners = claims.map(outcomeOf).filter((outcome) => outcome !== "VERSION_CONFLICT");
    expect(winners).toEqual(await api.sql("select note from counter where id = 1"));

    const { gateway } = await api.another(unversioned);
    const added = await Promise.all(ids.map(() => gateway.execute(add, { id: 2, by: 1 })));
    expect(added.map((answer) => outcomeOf(answer).hits).sort((a, b) => a - b)).toEqual(ids);
  });

  test.each([
    [
      "a trigger",
      `create function keep() returns trigger language plpgsql as 'begin return new; end';
       create trigger keep before update on counter for each row execute function keep()`,
    ],
    [
      "a deferred constraint",
      "alter table counter add foreign key (parent_id) references counter deferrable initially deferred",
    ],
  ])("keep their own transactions on a table with %s", async (_, structure) => {
    const api = await serve(`${tables}; ${structure}`, unversioned);
    await Promise.all(addToEach(api));
    expect(await commits(api)).toBe(ids.length);
  });

  test("are not sent again when the answer is lost", async () => {
    const api = await serve(tables, unversioned);
    let cuts = 0;
    const cutAfterBatch = (client) => (chunk) => {
      if (chunk.includes("lock_timeout") && cuts++ === 0) queueMicrotask(() => client.destroy());
      return chunk;
    };
    const { url } = await startProxy(api.database.url, { rewrite: cutAfterBatch });
    const proxied = await api.another({ ...unversioned, database: { url, poolSize: 2 } });
    cuts = 0;
    const outcomes = (await Promise.all(addToEach(proxied))).map(outcomeOf);
    expect(outcomes.filter((outcome) => outcome === "OUTCOME_UNKNOWN").length).toBeGreaterThan(1);
    for (const [at, hits] of (await storedHits(api)).entries()) {
      if (outcomes[at] === "OUTCOME_UNKNOWN") expect(hits).toBeLessThanOrEqual(1);
      else expect([outcomes[at], hits]).toEqual([{ id: at + 1, hits: 1 }, 1]);
    }
  });
});
