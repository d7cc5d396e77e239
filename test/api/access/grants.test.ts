import { describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serve } from "../../support/api.js";
import { needs, target } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, auth, fieldsOf, ids } from "./callers.js";

const tables = `create table note (id int primary key, owner int, body varchar(20), deleted_at timestamptz);
  create table remark (id int primary key, note_id int references note (id), deleted_at timestamptz);
  create table trail (id int primary key, body varchar(20))`;
const rows =
  "insert into note values (1, 1, 'mine', null), (2, 2, 'theirs', null); insert into remark values (1, 1, null), (2, 2, null)";
const own = { owner: { eq: claim("sub") } };

describe("roles", () => {
  const api = serveSeeded(tables, rows, {
    auth: { ...auth, anonymousRole: "guest", permissionsClaim: "scopes" },
    tables: {
      note: {
        softDelete: { column: "deleted_at", cascade: ["remarks"] },
        hooks: {
          afterUpdate: ({ row }, context) =>
            context.trusted.table("trail").create({ input: { id: row.id, body: row.body } }),
        },
      },
    },
    extend({ builder, table }) {
      builder.queryField("hello", (t) => t.string({ resolve: (_, __, { roles }) => roles.join() }));
      builder.queryField("trails2", (t) =>
        t.field({ type: [table("trail").type], resolve: (_, __, context) => context.table("trail").list() }),
      );
      builder.queryField("trailCount", (t) =>
        t.int({ resolve: (_, __, context) => context.table("trail").count() }),
      );
      builder.queryField("peek", (t) =>
        t.string({
          resolve: async (_, __, context) => (await context.graphql("{ note(id: 1) { body } }")).note.body,
        }),
      );
    },
    roles: {
      guest: { $fields: ["hello"] },
      user: {
        note: {
          read: { where: own, columns: ["owner"] },
          update: { columns: ["owner"] },
          delete: true,
          restore: true,
        },
        $fields: ["*"],
      },
      stranger: { note: { read: { where: { not: own } } } },
      quiet: { note: { read: { where: { remarks: { none: { id: { eq: claim("remark") } } } } } } },
      first: { note: { read: { where: { id: { eq: 1 } } } } },
    },
  });
  const user = as(api, { role: "user", sub: 1 });

  test("grant nothing that they do not name", async () => {
    expect(await fieldsOf(api, "Query")).toEqual(["hello", "node"]);
    expect(await api.data("{ hello }")).toEqual({ hello: "guest" });
    expect((await as(api, { role: "nobody" }).error("{ __typename }")).code).toBe("FORBIDDEN");
    expect((await as(api, {}).error("{ __typename }")).code).toBe("FORBIDDEN");
    expect((await user.error("{ notes(deleted: ONLY) { id } }")).code).toBe("BAD_USER_INPUT");
    expect((await fieldsOf(user, "Mutation")).filter((name) => /restore|purge/.test(name))).toEqual([
      "restoreNote",
    ]);
  });

  test.each([undefined, null, "", "one", 1.5, [1], { eq: 1 }, 2 ** 53])(
    "deny a claim that is %j",
    async (sub) => {
      for (const role of ["user", "stranger"])
        expect((await as(api, { role, sub }).error("{ notes { id } }")).code).toBe("FORBIDDEN");
      expect(
        await as(api, { role: ["stranger", "quiet", "first"], sub, remark: sub }).data("{ notes { id } }"),
      ).toEqual({ notes: ids(1) });
    },
  );

  test("hold in custom fields, which vanish with the types that they use", async () => {
    const fields = await fieldsOf(user, "Query");
    expect(fields).toContain("trailCount");
    expect(fields).not.toContain("trails2");
    expect(JSON.stringify(await user.data("{ __schema { types { name } } }"))).not.toMatch(/Trail|Denied/);
    for (const field of ["trailCount", "peek"])
      expect((await user.error(`{ ${field} }`)).code).toBe("FORBIDDEN");
  });

  test("do not limit what a hook is shown, or its trusted helpers", async () => {
    await user.data("mutation { updateNote(id: 1, input: { owner: 1 }) { id } }");
    expect(await stored(api, "select * from trail")).toEqual([[1, "mine"]]);
  });

  test("decide where a cascade starts, and not how far it goes", async () => {
    const live = () => stored(api, "select id from remark where deleted_at is null order by id");
    expect((await user.error("mutation { deleteNote(id: 2) { id } }")).code).toBe("NOT_FOUND");
    expect(await user.data("mutation { deleteNote(id: 1) { owner } }")).toEqual({ deleteNote: { owner: 1 } });
    expect(await live()).toEqual([[2]]);
    expect(
      (await as(api, { role: "user", sub: 2 }).error("mutation { restoreNote(id: 1) { id } }")).code,
    ).toBe("NOT_FOUND");
    expect(await user.data("mutation { restoreNote(id: 1) { owner } }")).toEqual({
      restoreNote: { owner: 1 },
    });
    expect(await live()).toEqual([[1], [2]]);
  });

  test("add up with permissions", async () => {
    const holder = (...scopes) => as(api, { scopes });
    expect(await holder("note:read", "reports:read").data("{ notes { id } }")).toEqual({ notes: ids(1, 2) });
    expect(await fieldsOf(holder("note:read"), "Mutation")).toBeUndefined();
    expect(await fieldsOf(holder("trail:*"), "Mutation")).toContain("deleteTrail");
    expect(await fieldsOf(holder("*:read", "$fields:hello"), "Query")).toEqual(
      expect.arrayContaining(["notes", "trails", "hello"]),
    );
    expect((await holder("reports:read").error("{ __typename }")).code).toBe("FORBIDDEN");
    expect(
      await as(api, { role: "first", scopes: ["remark:read"] }).data("{ remarks { note { id } } }"),
    ).toEqual({ remarks: [{ note: { id: 1 } }, { note: null }] });
  });
});

test(
  "a new row cannot be its own reason to be allowed",
  needs("write conditions that lead back to their table"),
  async () => {
    const member = { project: { members: { some: { person: { eq: claim("sub") } } } } };
    const api = await serve(
      `create table project (id int primary key); create table member (id int primary key, project_id int references project (id), person int);
     insert into project values (1), (2); insert into member values (1, 1, 1)`,
      {
        auth,
        roles: { user: { member: { read: { where: member }, create: { where: member }, update: true } } },
      },
    );
    const user = as(api, { role: "user", sub: 1 });
    expect(
      (await user.error("mutation { createMember(input: { id: 2, projectId: 2, person: 1 }) { id } }")).code,
    ).toBe("FORBIDDEN");
    expect((await user.error("mutation { updateMember(id: 1, input: { projectId: 2 }) { id } }")).code).toBe(
      "FORBIDDEN",
    );
    await user.data("mutation { createMember(input: { id: 2, projectId: 1, person: 5 }) { id } }");
    expect(await stored(api, "select * from member order by id")).toEqual([
      [1, 1, 1],
      [2, 1, 5],
    ]);
  },
);

test("a table with no key keeps to its rules", async () => {
  const api = await serve(
    "create table event (owner int, body varchar(9)); insert into event values (1, 'a'), (2, 'b')",
    {
      auth,
      roles: { user: { event: { read: { where: own }, create: true, update: true, delete: true } } },
    },
  );
  const user = as(api, { role: "user", sub: 1 });
  expect(
    (await user.error("mutation { updateEventsWhere(all: true, input: { owner: 2 }) { affectedCount } }"))
      .code,
  ).toBe("FORBIDDEN");
  expect((await user.error("mutation { createEvent(input: { owner: 2 }) { body } }")).code).toBe("FORBIDDEN");
  expect(await user.data("mutation { deleteEventsWhere(all: true) { nodes { body } } }")).toEqual({
    deleteEventsWhere: { nodes: [{ body: "a" }] },
  });
  expect(await stored(api, "select * from event")).toEqual([[2, "b"]]);
});

test("a refused row does not stay, even in a table that cannot undo a write", async () => {
  const engine = ["mariadb", "mysql"].includes(target) ? "engine = MyISAM" : "";
  const api = await serve(native(`create table hit (id int primary key, owner int) ${engine}`), {
    auth,
    roles: {
      checked: { hit: { read: true, create: { where: own } } },
      stamped: { hit: { read: { where: own }, create: { set: { owner: claim("sub") } } } },
    },
  });
  const { code } = await as(api, { role: "checked", sub: 1 }).error(
    "mutation { createHit(input: { id: 1, owner: 2 }) { id } }",
  );
  expect(code).toBe(engine ? "UNSAFE_WRITE" : "FORBIDDEN");
  await as(api, { role: "stamped", sub: 1 }).data("mutation { createHit(input: { id: 2 }) { id } }");
  expect(await stored(api, "select * from hit")).toEqual([[2, 1]]);
});

test("a link that comes back from the trash gets the presets of a new one", async () => {
  const api = await serve(
    `create table club (id int primary key, name varchar(9)); create table person (id int primary key);
     create table seat (club_id int references club (id), person_id int references person (id),
       standing varchar(9) default 'guest', deleted_at timestamptz, primary key (club_id, person_id));
     insert into club values (1, 'a'); insert into person values (1), (2);
     insert into seat values (1, 1, 'chair', '2024-01-01 00:00:00')`,
    {
      auth,
      roles: {
        user: {
          club: "all",
          person: { read: true },
          seat: { read: true, create: { set: { standing: "applied" } }, delete: true },
        },
      },
    },
  );
  await as(api, { role: "user" }).data(
    "mutation { updateClub(id: 1, input: { peopleViaSeat: { connect: [{ id: 1 }, { id: 2 }] } }) { id } }",
  );
  expect(await stored(api, "select standing, deleted_at from seat")).toEqual([
    ["applied", null],
    ["applied", null],
  ]);
});

test("an empty list for a claim excludes everything, and the trash's condition holds for a purge", async () => {
  const api = await serve(
    `${tables}; ${rows}; update note set deleted_at = '2024-01-01 00:00:00' where id = 2`,
    {
      auth,
      roles: {
        blocker: { note: { read: { where: { owner: { notIn: claim("blocked") } } } } },
        cleaner: { note: { read: true, readDeleted: { where: own }, restore: true, purge: true } },
      },
    },
  );
  expect((await as(api, { role: "blocker", blocked: [] }).error("{ notes { id } }")).code).toBe("FORBIDDEN");
  for (const field of ["purgeNote", "restoreNote"])
    expect(
      (await as(api, { role: "cleaner", sub: 1 }).error(`mutation { ${field}(id: 2) { body } }`)).code,
    ).toBe("NOT_FOUND");
});

describe("a mistake in a role stops start-up", () => {
  const api = serveSeeded(`${tables}; create table strict (id int primary key, a int not null)`, rows);
  const reading = (read) => ({ user: { note: { read } } });

  test.each([
    [{ user: { notes: { read: true } } }, /roles\.user\.notes: .*Did you mean "note"/],
    [{ user: { note: { reed: true } } }, /roles\.user\.note\.reed: .*Did you mean "read"/],
    [{ user: { trail: { restore: true } } }, /roles\.user\.trail\.restore: .*does not offer/],
    [{ user: { note: { readDeleted: true } } }, /needs "read"/],
    [reading({ columns: ["bdy"] }), /read\.columns\.0: .*Did you mean "body"/],
    [reading({ where: { ownr: { eq: 1 } } }), /read\.where\.ownr: .*Did you mean "owner"/],
    [reading({ where: { owner: { equals: 1 } } }), /where\.owner\.equals: This operator is not known/],
    [reading({ where: { owner: 1 } }), /where\.owner: It is an empty condition/],
    [reading({ where: { owner: claim("sub") } }), /A claim can stand only for a value/],
    [reading({ where: { owner: { isNull: claim("sub") } } }), /A claim can stand only for a value/],
    [reading({ where: { owner: { eq: "one" } } }), /where\.owner\.eq: Expected a whole number/],
    [reading({ where: { owner: { eq: undefined } } }), /where\.owner\.eq: It is undefined/],
    [reading({ where: undefined }), /read\.where: It is undefined/],
    [reading({ where: {} }), /would grant every row/],
    [reading({ where: { remarks: { any: { id: { eq: 1 } } } } }), /remarks\.any: This field is not known/],
    [{ user: { note: { create: { set: { ownr: 1 } } } } }, /set\.ownr: .*Did you mean "owner"/],
    [{ user: { note: { create: { set: { owner: "x" } } } } }, /set\.owner: .*cannot store/],
    [{ user: { strict: { create: { columns: ["id"] } } } }, /A new Strict needs a\./],
    [{ user: { $fields: ["login"] } }, /no custom field or function "login"/],
  ])("%j", async (roles, message) => {
    await expect(api.another({ roles })).rejects.toThrow(message);
  });

  test("as does an anonymous role that does not exist", async () => {
    await expect(
      api.another({ auth: { ...auth, anonymousRole: "gest" }, roles: { guest: {} } }),
    ).rejects.toThrow(/Did you mean "guest"/);
  });
});
