import { beforeEach, describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serve, serveShared } from "../../support/api.js";
import { stored } from "../../support/seeded.js";
import { as, auth } from "../access/callers.js";

const tables = `
  create table team (id int primary key, name varchar(20) unique);
  create table member (id serial primary key, org int not null default 1, account varchar(20) not null unique,
    name varchar(20), status varchar(10), wage int, password varchar(40), team_id int references team (id),
    editor varchar(10), version int not null default 1, deleted_at timestamptz);
  create table note (id serial primary key, member_id int not null references member (id), body varchar(20))`;
const rows = `
  insert into team values (1, 'red'), (2, 'blue');
  insert into member (account, name, status, wage, team_id) values ('ann', 'Ann', 'active', 10, 1), ('bo', 'Bo', 'locked', 90, 1);
  insert into member (account, name, org) values ('far', 'Far', 2);
  insert into member (account, name, deleted_at) values ('gone', 'Gone', '2024-01-01 00:00:00')`;

let seen = [];
const api = serveShared(tables, {
  tables: {
    member: {
      columns: {
        editor: { fill: { on: "update", value: "filled" } },
        password: { transform: (value) => `#${value}` },
      },
      hooks: {
        beforeUpdate: ({ input }) => void seen.push(input),
        afterUpdate: ({ row }) => void seen.push(row.account),
      },
    },
  },
});
beforeEach(async () => {
  seen = [];
  await api.database.empty();
  await api.database.script(rows);
});

const member = async (account, columns) =>
  (await stored(api, `select ${columns} from member where account = '${account}'`))[0];
const upsert = (args, select = "name") =>
  `mutation { row: upsertMember(on: [account], ${args}) { ${select} } }`;

describe("update", () => {
  test("an existing row takes the listed columns, and a new row takes all", async () => {
    const { upsertMembers } = await api.data(`mutation {
      upsertMembers(on: [account], update: [name, wage], overwrite: true, inputs: [
        { account: "ann", name: "Anne", status: "new", password: "p" }, { account: "cy", name: "Cy", status: "new" }
      ]) { affectedCount nodes { name status wage } } }`);
    expect(upsertMembers).toEqual({
      affectedCount: 2,
      nodes: [
        { name: "Anne", status: "active", wage: 10 },
        { name: "Cy", status: "new", wage: null },
      ],
    });
    expect(await member("ann", "password, version")).toEqual([null, 2]);
    expect(seen).toEqual([{ name: "Anne" }, "ann"]);
  });

  test("can name a write-only column", async () => {
    await api.data(
      upsert('update: [password], overwrite: true, input: { account: "ann", name: "X", password: "p" }'),
    );
    expect(await member("ann", "name, password")).toEqual(["Ann", "#p"]);
  });

  test("a nested write sets a foreign key only if that is listed, and still writes children", async () => {
    const input = `overwrite: true, input: { account: "ann", team: { create: { id: 3 } }, notes: { create: [{ body: "hi" }] } }`;
    expect(await api.data(upsert(`update: [name], ${input}`, "teamId notes { body }"))).toEqual({
      row: { teamId: 1, notes: [{ body: "hi" }] },
    });
    expect(await stored(api, "select id from team where id = 3")).toEqual([]);
    expect(await api.data(upsert(`update: [teamId], ${input}`, "teamId"))).toEqual({ row: { teamId: 3 } });
  });

  test("one document serves any list in a variable", async () => {
    const query = `mutation ($update: [MemberUpdatableColumn!]) {
      upsertMember(on: [account], update: $update, overwrite: true, input: { account: "ann", name: "N", wage: 1 }) { name wage } }`;
    const answers = [];
    for (const update of [[], ["wage"], ["name"]])
      answers.push((await api.data(query, { update })).upsertMember);
    expect(answers).toEqual([
      { name: "Ann", wage: 10 },
      { name: "Ann", wage: 1 },
      { name: "N", wage: 1 },
    ]);
    for (const variables of [{}, { update: null }])
      expect(await api.error(query, variables)).toMatchObject({ code: "UNSAFE_WRITE" });
  });
});

describe("a row that is left alone", () => {
  test.each(["update: []", 'where: { status: { eq: "active" } }', "where: { team: { id: { eq: 2 } } }"])(
    "by %s is returned as it is, with no version, fill, hook or nested write",
    async (limit) => {
      for (const version of ["", "expectedVersion: 7"]) {
        const input = `{ account: "bo", name: "X", ${version} team: { create: { id: 3 } }, notes: { create: [{ body: "hi" }] } }`;
        expect(
          await api.data(upsert(`${limit}, input: ${input}`, "name version editor notes { id }")),
        ).toEqual({
          row: { name: "Bo", version: 1, editor: null, notes: [] },
        });
      }
      expect(seen).toEqual([]);
      expect(api.statements.filter((text) => /^(insert|update)/.test(text))).toEqual([]);
    },
  );

  test("keeps its place in nodes and is not counted, and where does not judge a new row", async () => {
    const { upsertMembers } = await api.data(`mutation {
      upsertMembers(on: [account], where: { status: { eq: "active" } }, inputs: [
        { account: "cy", name: "1", status: "locked" }, { account: "bo", name: "2" }, { account: "ann", name: "3", expectedVersion: 1 }
      ]) { affectedCount nodes { name } } }`);
    expect(upsertMembers).toEqual({
      affectedCount: 2,
      nodes: [{ name: "1" }, { name: "Bo" }, { name: "3" }],
    });
  });

  test("is not one that matches, which still needs its version", async () => {
    const error = await api.error(upsert('where: { wage: { lt: 50 } }, input: { account: "ann" }'));
    expect(error.code).toBe("VERSION_CONFLICT");
  });

  test("is never a soft-deleted one", async () => {
    expect((await api.error(upsert('update: [], input: { account: "gone" }'))).code).toBe("UNIQUE_VIOLATION");
  });
});

test.each([
  ["{ status: { eq: $status } }", "($status: String)"],
  ["$where", "($where: MemberWhere)"],
  ["{}", ""],
  ["null", ""],
  ['{ name: { contains: "" } }', ""],
])("where: %s could widen the write, and is refused", async (where, declared) => {
  const error = await api.error(`mutation ${declared} {
    upsertMember(on: [account], where: ${where}, overwrite: true, input: { account: "ann", name: "X" }) { id } }`);
  expect(error).toMatchObject({
    code: "UNSAFE_WRITE",
    hint: "To update any existing row, leave out `where`.",
  });
  expect(await member("ann", "name")).toEqual(["Ann"]);
});

test("roles and tenants", async () => {
  const guarded = await api.another({
    auth,
    tenant: { column: "org", shared: ["team", "note"] },
    roles: {
      self: {
        member: {
          read: { where: { account: { eq: claim("sub") } } },
          create: true,
          update: { columns: ["name"] },
        },
      },
      colleague: { member: { read: { columns: ["account", "name"] } } },
      blind: { member: { create: true, update: true } },
    },
  });
  const caller = (...role) => as(guarded, { role, sub: "ann", tenant: 1 });
  const [self, both] = [caller("self"), caller("self", "colleague")];
  const limits = ["update: []", 'where: { name: { eq: "nobody" } }'];

  for (const limit of limits) {
    const of = (account) => upsert(`${limit}, input: { account: "${account}", name: "X" }`);
    expect(await both.data(of("bo"))).toEqual({ row: { name: "Bo" } });
    expect((await self.error(of("bo"))).code).toBe("UNIQUE_VIOLATION");
    expect((await both.error(of("far"))).code).toBe("UNIQUE_VIOLATION");
  }
  const rename = (where) => upsert(`where: ${where}, overwrite: true, input: { account: "bo", name: "X" }`);
  expect((await both.error(rename('{ name: { eq: "Bo" } }'))).code).toBe("FORBIDDEN");
  // Bo's wage is hidden, so no test of it may change the answer.
  for (const where of ["{ wage: { gt: 50 } }", "{ wage: { lte: 50 } }"])
    expect(await both.data(rename(where))).toEqual({ row: { name: "Bo" } });

  // The role may not update the wage, which the list leaves out.
  await self.data(
    upsert('update: [name], overwrite: true, input: { account: "ann", name: "Anne", wage: 99 }'),
  );
  expect(await member("ann", "name, wage")).toEqual(["Anne", 10]);

  const blind = (args) =>
    caller("blind").error(
      `mutation { upsertMembers(on: [account], ${args}, inputs: [{ account: "bo" }]) { affectedCount } }`,
    );
  expect((await blind("update: []")).code).toBe("UNIQUE_VIOLATION");
  expect((await blind(limits[1])).message).toContain('Unknown argument "where"');
});

test("a related row that is hidden never meets where", async () => {
  const guarded = await api.another({
    auth,
    roles: {
      clerk: {
        member: { read: true, create: true, update: true },
        team: { read: { where: { id: { eq: 2 } } } },
      },
    },
  });
  const rename = upsert(
    'where: { team: { name: { eq: "red" } } }, overwrite: true, input: { account: "bo", name: "X" }',
  );
  expect(await as(guarded, { role: "clerk" }).data(rename)).toEqual({ row: { name: "Bo" } });
  expect(await api.data(rename)).toEqual({ row: { name: "X" } });
});

test("a user's tables, columns and custom types keep the new names", async () => {
  const named = await serve(
    `create table tag ("update" int primary key, "where" int, connect_or_create int);
    create table post (id int primary key, tag_id int references tag ("update"));
    create table tag_connect_or_create (id int primary key)`,
    {
      extend({ builder }) {
        const type = builder.enumType("TagUpdatableColumn", { values: ["MINE"] });
        builder.queryField("mine", (t) => t.field({ type, resolve: () => "MINE" }));
      },
    },
  );
  await named.data(
    `mutation ($update: [TagUpdatableColumn_!], $tag: TagConnectOrCreate_) {
      createPost(input: { id: 1, tag: { connectOrCreate: $tag } }) { id }
      upsertTag(input: { update: 1, where: 2, connectOrCreate: 3 }, update: $update) { update } }`,
    { update: ["connectOrCreate"], tag: { input: { update: 1 } } },
  );
  expect(
    await named.data("{ mine tags { where connectOrCreate } tagConnectOrCreates { __typename } }"),
  ).toEqual({
    mine: "MINE",
    tags: [{ where: null, connectOrCreate: 3 }],
    tagConnectOrCreates: [],
  });
});
