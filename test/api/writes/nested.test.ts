import { describe, expect, test } from "vitest";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";

const api = serveSeeded(
  `create table team (id serial primary key, name text unique);
   create table player (id serial primary key, name text unique, team_id int references team);
   create table goal (id serial primary key, minute int not null, player_id int not null references player);
   create table locker (id serial primary key, label text, player_id int unique references player);
   create table menu (id serial primary key, title text, parent_id int references menu);
   create table seat (id serial primary key, line int, place int, unique (line, place));
   create table ticket (id serial primary key, a int, b int, foreign key (b, a) references seat (line, place))`,
  `insert into team (name) values ('red'), ('blue');
   insert into player (name, team_id) values ('p1', 1), ('p2', 1), ('p3', 2), ('p4', null);
   insert into goal (minute, player_id) values (10, 1), (30, 3);
   insert into locker (label, player_id) values ('l1', 1), ('l2', null);
   insert into seat (line, place) values (1, 2), (2, 1);
   insert into ticket (a, b) values (2, 1), (1, 2)`,
);
const teamsOfPlayers = () => storedColumn(api, "select team_id from player order by id");
const changePlayers = (nested) =>
  `mutation { updateTeam(id: 1, input: { players: { ${nested} } }) { players { name } } }`;
const actionsOf = (input, field) =>
  Object.keys(api.gateway.schema.getType(input).getFields()[field].type.getFields()).sort();

describe("one-to-many", () => {
  test("a create makes and connects children, to any depth, each under its own parent", async () => {
    const { createTeams } = await api.data(`mutation { createTeams(inputs: [
      { players: { create: [{ name: "a", goals: { create: [{ minute: 1 }, { minute: 2 }] } }, { name: "b" }] } },
      {},
      { players: { connect: [{ name: "p4" }], create: [{ name: "c", goals: { create: [{ minute: 3 }] } }] } }
    ]) { affectedCount nodes { players { name } } } }`);
    expect(createTeams.affectedCount).toBe(3);
    expect(createTeams.nodes.map(({ players }) => players.map(({ name }) => name))).toEqual([
      ["a", "b"],
      [],
      ["p4", "c"],
    ]);
    expect(
      await stored(
        api,
        "select team_id, name, minute from goal join player p on p.id = player_id where minute < 9 order by minute",
      ),
    ).toEqual([
      [3, "a", 1],
      [3, "a", 2],
      [5, "c", 3],
    ]);
  });

  test.each([
    ['connect: [{ id: 3 }, { name: "p4" }, { id: 1 }]', [1, 1, 1, 1]],
    ['connect: [{ id: 4 }, { name: "p4" }]', [1, 1, 2, 1]],
    ["disconnect: [{ id: 2 }]", [1, null, 2, null]],
    ["set: [{ id: 2 }, { id: 4 }]", [null, 1, 2, 1]],
    ["set: []", [null, null, 2, null]],
    ["set: [], create: [{}]", [null, null, 2, null, 1]],
    ["delete: [{ id: 2 }]", [1, 2, null]],
    ['delete: [{ id: 2 }], create: [{ name: "p2" }]', [1, 2, null, 1]],
    ["connect: [], disconnect: [], delete: [], update: []", [1, 1, 2, null]],
  ])("%s", async (nested, teams) => {
    const { updateTeam } = await api.data(changePlayers(nested));
    expect(await teamsOfPlayers()).toEqual(teams);
    expect(updateTeam.players).toEqual(
      await api.sql("select name from player where team_id = 1 order by id"),
    );
  });

  test("an update reaches grandchildren", async () => {
    await api.data(
      changePlayers(
        'update: [{ id: 1, input: { name: "x", goals: { update: [{ id: 1, increment: { minute: 5 } }], create: [{ minute: 90 }] } } }]',
      ),
    );
    expect(
      await stored(api, "select name, minute from goal join player p on p.id = player_id order by minute"),
    ).toEqual([
      ["x", 15],
      ["p3", 30],
      ["x", 90],
    ]);
  });

  test.each([
    ['update: [{ id: 3, input: { name: "x" } }]', "NOT_FOUND"],
    ['update: [{ id: 4, input: { name: "x" } }]', "NOT_FOUND"],
    ["delete: [{ id: 4 }]", "NOT_FOUND"],
    ["disconnect: [{ id: 3 }]", "NOT_FOUND"],
    ["update: [{ id: 1, input: { goals: { delete: [{ id: 2 }] } } }]", "NOT_FOUND"],
    ["set: [{ id: 4 }, { id: 99 }]", "NOT_FOUND"],
    ["connect: [{}]", "BAD_USER_INPUT"],
    ['connect: [{ id: 4, name: "p3" }]', "BAD_USER_INPUT"],
    ["set: null", "BAD_USER_INPUT"],
    ["set: [], connect: [{ id: 4 }]", "BAD_USER_INPUT"],
    ["connect: [{ id: 2 }], delete: [{ id: 2 }]", "BAD_USER_INPUT"],
    ["create: [{ teamId: 2 }]", "BAD_USER_INPUT"],
    ["create: [{ team: { connect: { id: 2 } } }]", "BAD_USER_INPUT"],
    ["delete: [{ id: 1 }]", "FOREIGN_KEY_VIOLATION"],
  ])("%s is %s and changes nothing", async (nested, code) => {
    expect(await api.error(changePlayers(nested))).toMatchObject({ code });
    expect(await stored(api, "select name, team_id from player order by id")).toEqual([
      ["p1", 1],
      ["p2", 1],
      ["p3", 2],
      ["p4", null],
    ]);
    expect(await storedColumn(api, "select id from goal order by id")).toEqual([1, 2]);
  });

  test("a parent of a batch cannot reach the children of another in it", async () => {
    expect(
      await api.error(`mutation { updateTeams(updates: [
      { id: 2, input: { players: { update: [{ id: 3, input: { name: "x" } }] } } },
      { id: 1, input: { players: { delete: [{ id: 3 }] } } }]) { affectedCount } }`),
    ).toMatchObject({ code: "NOT_FOUND", index: 1 });
  });

  test("two parents swap their children in one batch", async () => {
    await api.data(`mutation { updateTeams(updates: [
      { id: 1, input: { players: { set: [{ id: 3 }] } } }, { id: 2, input: { players: { set: [{ id: 1 }, { id: 2 }] } } }]) { affectedCount } }`);
    expect(await teamsOfPlayers()).toEqual([2, 2, 1, null]);
  });

  test("an unsent `set` clears nothing", async () => {
    const { type } = api.gateway.schema.getType("TeamUpdateInput").getFields().players.type.getFields().set;
    await api.data(
      `mutation ($set: ${type}) { updateTeam(id: 1, input: { players: { set: $set } }) { id } }`,
    );
    expect(await teamsOfPlayers()).toEqual([1, 1, 2, null]);
  });

  test("an upsert writes below new and existing rows", async () => {
    await api.data(`mutation {
      upsertTeams(on: [name], inputs: [{ name: "new", players: { connect: [{ id: 4 }] } }, { name: "red", players: { disconnect: [{ id: 1 }] } }]) { affectedCount } }`);
    expect(await teamsOfPlayers()).toEqual([null, 1, 2, 3]);
  });

  test("a link that cannot be NULL cannot be cut", () => {
    expect(actionsOf("PlayerUpdateInput", "goals")).toEqual([
      "connect",
      "connectOrCreate",
      "create",
      "delete",
      "update",
    ]);
    expect(actionsOf("GoalUpdateInput", "player")).toEqual(["connect", "connectOrCreate", "create"]);
    expect(actionsOf("TeamCreateInput", "players")).toEqual(["connect", "connectOrCreate", "create"]);
  });

  test("a tree is made in one call", async () => {
    await api.data(`mutation { createMenu(input: { title: "b", parent: { create: { title: "a" } },
      menusByParent: { create: [{ title: "c", menusByParent: { create: [{ title: "e" }] } }, { title: "d" }] } }) { id } }`);
    expect(
      await storedColumn(
        api,
        "select p.title || c.title from menu c join menu p on p.id = c.parent_id order by 1",
      ),
    ).toEqual(["ab", "bc", "bd", "ce"]);
  });
});

describe("to-one", () => {
  test("each row of a batch gets its own parent", async () => {
    await api.data(`mutation { updatePlayers(updates: [
      { id: 1, input: { team: { create: { name: "x" } } } }, { id: 2, input: { team: { disconnect: true } } },
      { id: 3, input: { team: { create: { name: "y" } } } }, { id: 4, input: { team: { connect: { name: "blue" } } } }]) { affectedCount } }`);
    expect(await teamsOfPlayers()).toEqual([3, null, 4, 2]);
  });

  test("a required link is supplied through a chain of new parents", async () => {
    expect(
      await api.data(
        'mutation { createGoal(input: { minute: 1, player: { create: { team: { create: { name: "x" } } } } }) { player { team { name } } } }',
      ),
    ).toEqual({ createGoal: { player: { team: { name: "x" } } } });
  });

  test.each([
    ["updatePlayer(id: 1, input: { team: { connect: { id: 9 } } })", "NOT_FOUND"],
    ["updatePlayer(id: 9, input: { team: { create: {} } })", "NOT_FOUND"],
    ["updatePlayer(id: 1, input: { teamId: 1, team: { connect: { id: 2 } } })", "BAD_USER_INPUT"],
    ["updatePlayer(id: 1, input: { team: { create: {}, connect: { id: 2 } } })", "BAD_USER_INPUT"],
    ["updatePlayersWhere(all: true, input: { team: { create: {} } })", "BAD_USER_INPUT"],
    ["createGoal(input: { minute: 1 })", "NOT_NULL_VIOLATION"],
  ])("%s is %s", async (field, code) => {
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject({ code });
    expect(await storedColumn(api, "select id from team order by id")).toEqual([1, 2]);
  });

  test.each([
    ["create: {}", [null, null, 1]],
    ["connect: { id: 2 }", [null, 1]],
    ["connect: { id: 1 }", [1, null]],
    ["disconnect: true", [null, null]],
    ["disconnect: false", [1, null]],
  ])("one-to-one, from the side without the key: %s", async (nested, owners) => {
    await api.data(`mutation { updatePlayer(id: 1, input: { locker: { ${nested} } }) { id } }`);
    expect(await storedColumn(api, "select player_id from locker order by id")).toEqual(owners);
  });
});

describe("a composite key in another order, which is not the primary key", () => {
  const tickets = () => stored(api, "select a, b from ticket order by id");

  test("is copied column by column from the parent", async () => {
    await api.data(`mutation {
      createSeat(input: { line: 3, place: 4, ticketsByBAndA: { create: [{}], connect: [{ id: 1 }] } }) { id }
      updateTicket(id: 2, input: { seatByBAndA: { connect: { id: 1 } } }) { id } }`);
    expect(await tickets()).toEqual([
      [4, 3],
      [2, 1],
      [4, 3],
    ]);
  });

  test("does not take the mirrored row for a child", async () => {
    expect(
      await api.error(
        "mutation { updateSeat(id: 1, input: { ticketsByBAndA: { delete: [{ id: 2 }] } }) { id } }",
      ),
    ).toMatchObject({ code: "NOT_FOUND" });
    await api.data("mutation { updateSeat(id: 1, input: { ticketsByBAndA: { set: [] } }) { id } }");
    expect(await tickets()).toEqual([
      [null, null],
      [1, 2],
    ]);
  });
});
