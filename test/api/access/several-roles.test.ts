import { describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, auth } from "./callers.js";

const mine = { where: { owner: { eq: claim("sub") } } };
const ours = { where: { dept: { eq: claim("dept") } } };
const seedDocs = "insert into doc (id, owner, dept) values (1, 1, 9), (2, 2, 5), (3, 1, 5)";

describe("a write under several roles is one that a single role allows", () => {
  const hooked = [];
  const both = (grant) => ({ doc: grant, line: grant });
  const api = serveSeeded(
    `create table doc (id int primary key, owner int, dept int, status varchar(20) default 'draft', seal varchar(9), title varchar(20));
     create table line (owner int, dept int, status varchar(20), seal varchar(9), title varchar(20));
     create table memo (id int primary key, owner int not null)`,
    `${seedDocs};
     insert into line (owner, dept, title) values (1, 9, 'mine'), (2, 5, 'ours')`,
    {
      auth,
      tables: { doc: { hooks: { beforeCreate: ({ input }) => void hooked.push(input.id) } } },
      roles: {
        scribe: { memo: { create: true } },
        moderator: both({
          read: ours,
          create: { ...ours, set: { seal: "approved" } },
          update: { columns: ["title"], set: { seal: "approved" } },
        }),
        clerk: both({ read: true, create: { set: { seal: claim("office") } } }),
        author: {
          ...both({
            read: mine,
            create: { set: { owner: claim("sub") } },
            update: { columns: ["title"] },
          }),
          memo: { read: mine, create: { set: { owner: claim("sub") } } },
        },
        submitter: both({ read: mine, update: { columns: ["status"], check: { status: { eq: "sent" } } } }),
        approver: both({ read: ours, update: { columns: ["status"], check: { status: { eq: "done" } } } }),
        owner: both({ read: mine, update: true }),
        head: both({ read: ours, update: true }),
        temp: { doc: { create: mine } },
        importer: { doc: { create: true } },
      },
    },
  );
  const holding = (...role) => as(api, { role, sub: 1, dept: 5 });
  const docs = () => stored(api, "select id, owner, seal from doc order by id");
  const codeOf = async (caller, field) =>
    (await caller.send(`mutation { ${field} }`)).errors?.[0].extensions.code;

  test.each([
    'updateDocsWhere(all: true, input: { title: "x" })',
    `updateDocs(updates: [${[1, 2, 3].map((id) => `{ id: ${id}, input: { title: "x" } }`)}])`,
  ])("%s gives each row the presets of the first role that reaches it", async (field) => {
    await holding("author", "moderator").data(`mutation { ${field} { affectedCount } }`);
    expect(await docs()).toEqual([
      [1, 1, null],
      [2, 2, "approved"],
      [3, 1, "approved"],
    ]);
  });

  test.each([
    "createDocs(inputs: [{ id: 4, dept: 9 }, { id: 5, dept: 5 }])",
    "upsertDocs(inputs: [{ id: 4, dept: 9 }, { id: 5, dept: 5 }])",
  ])("%s gives each row the presets of the first role that admits it", async (field) => {
    hooked.length = 0;
    await holding("author", "moderator").data(`mutation { ${field} { nodes { id } } }`);
    expect((await docs()).slice(3)).toEqual([
      [4, 1, null],
      [5, null, "approved"],
    ]);
    expect(hooked).toEqual([4, 5]);
  });

  test("skipped duplicates lend no row another role's presets", async () => {
    await holding("author", "moderator").data(
      "mutation { createDocs(inputs: [{ id: 1 }, { id: 4, dept: 9 }], skipDuplicates: true) { affectedCount } }",
    );
    expect((await docs()).slice(3)).toEqual([[4, 1, null]]);
  });

  test("a row that no role admits is named by its index, and nothing stays", async () => {
    const before = await docs();
    expect(
      await holding("moderator", "temp").error(
        "mutation { createDocs(inputs: [{ id: 4, dept: 5 }, { id: 5, owner: 1 }, { id: 6 }]) { affectedCount } }",
      ),
    ).toMatchObject({ code: "FORBIDDEN", index: 2 });
    expect(await docs()).toEqual(before);
  });

  test.each([
    ['updateDoc(id: 1, input: { status: "done" }) { id }', "FORBIDDEN"],
    ['updateDoc(id: 2, input: { status: "sent" }) { id }', "FORBIDDEN"],
    ['upsertDoc(input: { id: 1, status: "done" }) { id }', "FORBIDDEN"],
    ['updateDocsWhere(all: true, input: { status: "done" }) { affectedCount }', "FORBIDDEN"],
    ['updateLinesWhere(all: true, input: { status: "done" }) { affectedCount }', "FORBIDDEN"],
    ['updateDoc(id: 7, input: { status: "done" }) { id }', "NOT_FOUND"],
    ['updateDoc(id: 1, input: { status: "sent" }) { id }', undefined],
    ['updateDoc(id: 3, input: { status: "done" }) { id }', undefined],
    [
      'updateLinesWhere(where: { title: { eq: "ours" } }, input: { status: "done" }) { affectedCount }',
      undefined,
    ],
    [
      'updateLinesWhere(where: { title: { eq: "none" } }, input: { status: "done" }) { affectedCount }',
      undefined,
    ],
  ])("a row passes only by the check of a role that reached it: %s", async (field, code) => {
    expect(await codeOf(holding("submitter", "approver", "importer"), field)).toBe(code);
  });

  test.each([
    "createDocs(inputs: [{ id: 4, dept: 5 }])",
    "createDocs(inputs: [{ id: 4, owner: 1, dept: 9 }])",
    'updateDocs(updates: [{ id: 1, input: { title: "x" } }])',
    'updateDocs(updates: [{ id: 2, input: { status: "sent" } }])',
    'updateDocs(updates: [{ id: 3, input: { title: "x" } }])',
    "updateDocs(updates: [{ id: 3, input: { dept: 9 } }])",
  ])("%s does for any two roles what it does for the first that allows it", async (field) => {
    const names = [
      "moderator",
      "clerk",
      "author",
      "submitter",
      "approver",
      "owner",
      "head",
      "temp",
      "importer",
    ];
    async function outcome(...roles) {
      const { errors } = await holding(...roles).send(`mutation { ${field} { affectedCount } }`);
      const rows = await stored(api, "select * from doc order by id");
      if (!errors)
        for (const statement of ["delete from doc", seedDocs]) await api.database.script(statement);
      return { allowed: !errors, rows };
    }
    const alone = [];
    for (const name of names) alone.push(await outcome(name));
    expect(new Set(alone.map(({ allowed }) => allowed)).size).toBe(2);
    for (const [at, first] of names.entries()) {
      for (const [other, second] of [...names.entries()].slice(at + 1))
        expect(await outcome(second, first), `${first} ${second}`).toEqual(
          alone[alone[at].allowed ? at : other],
        );
    }
  });

  test("a row does not move from one role's rows to another's", async () => {
    const move = (id) => `updateDoc(id: ${id}, input: { owner: 2, dept: 5 }) { id }`;
    expect(await codeOf(holding("owner", "head"), move(1))).toBe("FORBIDDEN");
    expect(await codeOf(holding("owner", "head"), move(3))).toBeUndefined();
  });

  test("a claim that one role's preset lacks does not stop another role", async () => {
    const create = "createDoc(input: { id: 4 }) { id }";
    expect(await codeOf(holding("clerk"), create)).toBe("FORBIDDEN");
    expect(await codeOf(holding("clerk", "author"), create)).toBeUndefined();
    expect((await docs()).slice(3)).toEqual([[4, 1, null]]);
  });

  test.each(["createMemo", "createDoc"])(
    "a wider role does not break the %s of a narrower one",
    async (field) => {
      expect(
        await holding("author", "importer", "scribe").data(
          `mutation { row: ${field}(input: { id: 4 }) { owner } }`,
        ),
      ).toEqual({
        row: { owner: 1 },
      });
    },
  );
});

describe("what only one of the roles may read", () => {
  const api = serveSeeded(
    `create table person (id int primary key, email varchar(20) unique, name varchar(20),
       version int not null default 1, deleted_at timestamptz)`,
    "insert into person values (1, 'a@x', 'a', 3, null), (2, 'b@x', 'b', 7, null), (3, 'c@x', 'c', 1, '2024-01-01 00:00:00')",
    {
      auth,
      roles: {
        self: { person: { read: { where: { id: { eq: claim("sub") } } }, update: true } },
        names: { person: { read: { columns: ["name"] } } },
        editor: {
          person: {
            read: { columns: ["name"] },
            update: { columns: ["name"] },
            create: { columns: ["id", "name", "email"] },
          },
        },
        janitor: { person: { read: true, readDeleted: true, create: true } },
      },
    },
  );
  const holding = (...role) => as(api, { role, sub: 1 });

  test("does not find an upsert's row", async () => {
    const { code } = await holding("self", "editor").error(
      'mutation { upsertPerson(input: { id: 9, email: "b@x", name: "z" }, on: [email], overwrite: true) { id } }',
    );
    expect(code).toBe("UNIQUE_VIOLATION");
    expect(await stored(api, "select name from person order by id")).toEqual([["a"], ["b"], ["c"]]);
  });

  test("includes the version, which still guards the rows that may be changed", async () => {
    const caller = holding("self", "names");
    expect(
      await caller.data("{ people { version } late: people(where: { version: { gt: 5 } }) { id } }"),
    ).toEqual({
      people: [{ version: 3 }, { version: null }],
      late: [],
    });
    const update = (more) => `mutation { updatePerson(id: 1, input: { name: "z" } ${more}) { version } }`;
    expect((await caller.error(update(""))).code).toBe("BAD_USER_INPUT");
    expect((await caller.error(update("expectedVersion: null"))).code).toBe("VERSION_CONFLICT");
    expect(await caller.data(update("expectedVersion: 3"))).toEqual({ updatePerson: { version: 4 } });
  });

  test("a duplicate points to the trash only for those who may read it", async () => {
    const create = 'mutation { createPerson(input: { id: 9, email: "c@x" }) { id } }';
    expect((await holding("janitor").error(create)).hint).toContain("deleted: ONLY");
    const error = await holding("editor").error(create);
    expect([error.code, error.hint]).toEqual(["UNIQUE_VIOLATION", undefined]);
  });
});
