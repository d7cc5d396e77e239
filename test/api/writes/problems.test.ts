import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { as, auth } from "../access/callers.js";

const tables = `
  create table team (id serial primary key, name varchar(5) not null);
  create table member (id serial primary key, team_id int not null references team (id), email varchar(20) not null,
    nick varchar(3), age int, born date, size int);
  insert into team (name) values ('red'); insert into member (team_id, email) values (1, 'a@b')`;
const member = {
  columns: {
    email: { trim: true, skipEmpty: true, validate: { pattern: "@", message: "Enter an address." } },
    age: { validate: { min: 18 } },
    size: { enum: { SMALL: 1, LARGE: 2 } },
  },
};
const api = serveShared(tables, { tables: { member } });

const create = "mutation ($input: MemberCreateInput!) { createMember(input: $input) { id } }";
const createMany =
  "mutation ($inputs: [MemberCreateInput!]!) { createMembers(inputs: $inputs) { affectedCount } }";
const places = ({ problems }) =>
  problems.map(({ fields, index, path }) => path?.join(".") ?? [index, ...fields].join(" ").trim()).sort();

test("the error keeps its form, and lists every problem without asking the database", async () => {
  const input = { email: "secret", nick: "secret", age: 3 };
  const problem = (field, message, code = "BAD_USER_INPUT") => ({ code, message, fields: [field] });
  expect(await api.error(create, { input })).toEqual({
    ...problem("email", "Enter an address."),
    problems: [
      problem("email", "Enter an address."),
      problem("nick", expect.stringContaining('"input.nick": longer than 3 characters')),
      problem("age", 'Argument "input.age": it must be at least 18.'),
      problem("teamId", 'Argument "input.teamId": it needs a value.', "NOT_NULL_VIOLATION"),
    ],
  });
  expect(api.statements).toEqual([]);
});

test.each([
  ["a variable", create, { input: { teamId: 1, age: 3, born: "secret", size: "secret", nick: 7, nope: 1 } }],
  [
    "literals",
    'mutation { createMember(input: { teamId: 1, age: 3, born: "secret", size: secret, nick: 7, nope: 1 }) { id } }',
  ],
  [
    "both",
    `mutation ($age: Int, $born: Date, $team: Int = 1) {
      createMember(input: { teamId: $team, age: $age, born: $born, size: "SMALL", nick: ["secret"], nope: 1 }) { id } }`,
    { age: 3, born: "secret" },
  ],
])(
  "in %s, what the schema refuses is listed with the rest, once, and no value is shown",
  async (_, query, variables) => {
    const error = await api.error(query, variables);
    expect(places(error)).toEqual(["age", "born", "email", "nick", "nope", "size"]);
    expect(JSON.stringify(error.problems)).not.toMatch(/secret|Did you mean/);
    const { errors } = await api.gateway.execute({ query, variables });
    expect(errors[0].extensions.problems).toEqual(error.problems);
  },
);

test("each row of a bulk write has its index, up to 100 problems", async () => {
  const good = { teamId: 1, email: "a@b" };
  const inputs = [{ ...good, age: 1 }, null, good, { ...good, age: "x", nick: "long" }];
  expect(places(await api.error(createMany, { inputs }))).toEqual(["0 age", "1", "3 age", "3 nick"]);
  const { problems } = await api.error(createMany, { inputs: new Array(500).fill({ ...good, age: 1 }) });
  expect(problems.map(({ index }) => index)).toEqual([...new Array(100).keys()]);

  const updates = `[{ id: 1, input: { age: 1 }, increment: { age: null } }, { id: 2, input: { email: null } }]`;
  const error = await api.error(`mutation { updateMembers(updates: ${updates}) { affectedCount } }`);
  expect(places(error)).toEqual(["0 age", "0 age", "1 email"]);
});

test("the database's refusal of one missing value lists the others", async () => {
  const error = await api.error(create, { input: { email: " " } });
  expect(error.code).toBe("NOT_NULL_VIOLATION");
  expect(places(error)).toEqual(["email", "teamId"]);
});

test("a problem in a nested row, or in one of several fields, has a path", async () => {
  const nested = await api.error(`mutation {
    createTeam(input: { name: "too long", members: { create: [{ email: "a@b" }, { email: "a", age: 1 }], connect: [{}] } }) { id } }`);
  expect(places(nested)).toEqual([
    "createTeam.input.members.connect.0",
    "createTeam.input.members.create.1.age",
    "createTeam.input.members.create.1.email",
    "name",
  ]);
  const several = await api.error(`mutation {
    one: updateMember(id: 1, input: { age: 1 }) { id }
    two: updateMember(id: 1, input: { age: 2 }) @skip(if: true) { id }
    ... { three: updateTeam(id: 1, input: { name: "too long" }) { id } } }`);
  expect(several.problems.map(({ path }) => path)).toEqual([
    ["one", "input", "age"],
    ["three", "input", "name"],
  ]);
});

test("a value that a hook may supply is not called missing, and a hook's own call lists its problems", async () => {
  const hooked = await api.another({
    tables: {
      member: { ...member, hooks: { beforeCreate: ({ input }) => ({ ...input, teamId: 1 }) } },
      team: {
        hooks: {
          afterCreate: ({ row }, { table }) =>
            table("member").update({ id: 1, input: { email: row.name, nick: row.name } }),
        },
      },
    },
  });
  expect(places(await hooked.error(create, { input: { email: "a" } }))).toEqual(["email"]);
  expect(places(await hooked.error('mutation { createTeam(input: { name: "blue" }) { id } }'))).toEqual([
    "email",
    "nick",
  ]);
});

test("a faulty link to a parent does not also count as a missing foreign key", async () => {
  for (const connect of [{ id: "x" }, {}]) {
    const { problems } = await api.error(create, { input: { email: "a@b", team: { connect } } });
    expect(problems.map(({ path }) => path?.slice(0, 4).join("."))).toEqual([
      "createMember.input.team.connect",
    ]);
  }
});

test("a problem with a whole relation has a path", async () => {
  const error = await api.error("mutation { updateMember(id: 1, input: { team: null }) { id } }");
  expect(places(error)).toEqual(["updateMember.input.team"]);
});

test("a hook's problems have the index of the client's row", async () => {
  const afterCreate = ({ row }, { table }) =>
    row.name === "blue" && table("member").updateMany({ updates: [{ id: 1, input: { email: row.name } }] });
  const hooked = await api.another({ tables: { member, team: { hooks: { afterCreate } } } });
  const error = await hooked.error(
    'mutation { createTeams(inputs: [{ name: "tan" }, { name: "blue" }]) { affectedCount } }',
  );
  expect([error.index, ...places(error)]).toEqual([1, "1 email"]);
});

test("a custom mutation's problems show no value and no hidden field", async () => {
  const custom = await api.another({
    auth,
    tables: { member },
    roles: {
      user: {
        $fields: ["edit"],
        member: { read: { columns: ["id"] }, update: { columns: ["age", "born", "email"] } },
      },
    },
    extend({ builder }) {
      builder.mutationField("edit", (t) =>
        t.boolean({
          args: { text: t.arg.string(), weight: t.arg.float(), ids: t.arg.idList() },
          resolve: (_, { text }, { table }) =>
            table("member").update({ id: 1, input: { age: text, born: text, email: text, nick: "x" } }),
        }),
      );
    },
  });
  const user = as(custom, { role: "user" });
  const typed = await user.error('mutation { edit(weight: "secret", ids: [{ a: "secret" }]) }');
  expect(typed.problems.map(({ message }) => message)).toEqual([
    'Argument "weight": Float cannot represent non numeric value.',
    'Argument "ids[0]": ID cannot represent value.',
  ]);
  expect(places(await user.error('mutation { edit(text: "secret") }'))).toEqual(["age", "born", "email"]);
});

test("a read, and a failure that is not about the input, have no list", async () => {
  expect(await api.error('{ members(where: { born: { eq: "x" } }) { id } }')).not.toHaveProperty("problems");
  expect(await api.error("mutation { updateMember(id: 9, input: {}) { id } }")).not.toHaveProperty(
    "problems",
  );
});
