import { sql } from "drizzle-orm";
import { describe, expect, onTestFinished, test } from "vitest";
import { createGateway } from "../../src/index.js";
import { databaseWith, notes } from "../server/notes.js";
import { needs } from "../support/capabilities.js";
import { startProxy } from "../support/proxy.js";

async function open(config = {}, options = {}) {
  const database = await databaseWith(notes);
  const proxy = await startProxy(database.url, options);
  const gateway = await createGateway({
    ...config,
    database: { url: proxy.url, poolSize: 1, ...config.database },
    log: () => {},
  });
  onTestFinished(() => gateway.close());
  async function data(query) {
    const result = await gateway.execute(query);
    expect(result.errors).toBeUndefined();
    return result.data;
  }
  /** The first run prepares the statements. */
  async function roundTrips(query) {
    await data(query);
    return proxy.roundTripsOf(() => data(query));
  }
  return { database, gateway, data, roundTrips };
}

const withHooks = (hooks) => ({ tables: { note: { hooks } } });
const update = (body) => `updateNote(id: 1, input: { body: "${body}" }) { body }`;
const one = `mutation { ${update("a")} }`;
const two = `mutation { a: ${update("a")} b: ${update("b")} }`;

describe.each([false, true])(
  "round trips with database.pooler: %s",
  needs("a PostgreSQL server"),
  (pooler) => {
    const database = { pooler };

    test("each statement takes one, and a transaction one more for its commit", async () => {
      const { roundTrips } = await open({ database });
      expect(await roundTrips("{ note(id: 1) { body } }")).toBe(1);
      expect(await roundTrips('{ notes(where: { body: { eq: "first" } }) { id } }')).toBe(1);
      expect(await roundTrips(one)).toBe(1);
      expect(await roundTrips(two)).toBe(3);
    });

    test("the result is read again only after a hook that ran a statement", async () => {
      let edits = false;
      const afterUpdate = (_, context) => edits && context.sql(sql`update note set body = upper(body)`);
      const { roundTrips, data } = await open({ database, ...withHooks({ afterUpdate }) });
      expect(await roundTrips(one)).toBe(2);
      edits = true;
      expect(await data(one)).toEqual({ updateNote: { body: "A" } });
    });

    test("a hook's call takes one with its savepoint", async () => {
      const beforeCreate = (_, context) =>
        context
          .table("note")
          .byKey({ id: 1 })
          .then(() => {});
      const { roundTrips } = await open({ database, ...withHooks({ beforeCreate }) });
      const create = "mutation { createNote(input: { id: 2 }) { id } deleteNote(id: 2) { id } }";
      expect(await roundTrips(create)).toBe(4);
    });
  },
);

describe("a transaction that cannot begin", needs("a PostgreSQL server"), () => {
  /** Opens a gateway whose BEGIN the server refuses, while `state.refusing` is set. */
  async function openRefusing(config) {
    const state = { refusing: false };
    const rewrite = () => (chunk) =>
      state.refusing ? Buffer.from(chunk.toString("latin1").replace("begin\0", "bogus\0"), "latin1") : chunk;
    const opened = await open(config, { rewrite });
    state.refusing = true;
    return { ...opened, state };
  }

  test("does not run the write that was sent with BEGIN", async () => {
    const { gateway, database, state, data } = await openRefusing({ database: { pooler: true } });
    expect((await gateway.execute(two)).errors[0].extensions.code).toBe("INTERNAL");
    expect(await database.sql("select body from note")).toEqual([{ body: "first" }]);
    state.refusing = false;
    expect(await data(two)).toEqual({ a: { body: "a" }, b: { body: "b" } });
  });

  test("runs no later write, even if a hook catches the error", async () => {
    async function beforeCreate(_, context) {
      for (const id of [3, 4]) await context.sql(sql`insert into note values (${id})`).catch(() => {});
    }
    const { gateway, database } = await openRefusing(withHooks({ beforeCreate }));
    const { errors } = await gateway.execute("mutation { createNote(input: { id: 2 }) { id } }");
    expect(errors[0].extensions.code).toBe("INTERNAL");
    expect(await database.sql("select id from note")).toEqual([{ id: 1 }]);
  });
});

test(
  "a failed first statement is undone alone, when a hook catches it",
  needs("a PostgreSQL server"),
  async () => {
    const beforeCreate = (_, context) => context.sql(sql`insert into note values (3), (1)`).catch(() => {});
    const { data, database } = await open(withHooks({ beforeCreate }));
    await data("mutation { createNote(input: { id: 2 }) { id } }");
    expect(await database.sql("select id from note order by id")).toEqual([{ id: 1 }, { id: 2 }]);
  },
);
