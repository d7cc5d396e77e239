import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { serveSeeded, storedColumn } from "../../support/seeded.js";
import { analyze, expectIndexSearch, idsOf, walk } from "./reading.js";

const varbinary = byDatabase({ postgres: "bytea", mysql: "varbinary(20)", sqlite: "blob" });
const binary16 = byDatabase({ postgres: "bytea", mysql: "binary(16)", sqlite: "blob" });
const fromHex = (hex) => byDatabase({ postgres: `'\\x${hex}'`, other: `x'${hex}'` });
const bytes = (text) => fromHex(Buffer.from(text).toString("hex"));
const hexOf = (api, column, table) =>
  storedColumn(
    api,
    native(
      `select ${byDatabase({ postgres: `encode(${column}, 'hex')`, other: `lower(hex(${column}))` })} from ${table} order by 1`,
    ),
  );
const asText = { type: "String" };

describe.each([
  ["with no index", varbinary, ""],
  ["with an index", varbinary, "create unique index page_title on page (title)"],
  ["of a fixed length", binary16, "create index page_title on page (title)"],
])("text in a binary column %s", (_, type, index) => {
  const titles = ["Main_Page", "Москва", "main", "Ma"];
  const api = serveSeeded(
    native(`create table page (id int primary key, title ${type}); ${index}`),
    native(`insert into page values ${titles.map((title, at) => `(${at + 1}, ${bytes(title)})`)}`),
    { tables: { page: { columns: { title: asText } } } },
  );

  test("is read, filtered, sorted and searched as UTF-8", async () => {
    const { pages, pagesAggregate } = await api.data(
      "{ pages { title } pagesAggregate { min { title } max { title } } }",
    );
    expect(pages.map(({ title }) => title)).toEqual(titles);
    expect(pagesAggregate).toEqual({ min: { title: "Ma" }, max: { title: "Москва" } });
    expect(await walk(api, "pagesConnection", "[{ title: ASC }]")).toEqual([4, 1, 3, 2]);
    for (const [where, ids] of [
      ['title: { eq: "Ma" }', [4]],
      ['title: { in: ["main", "Москва", "a text that is longer than the column"] }', [2, 3]],
      ['title: { gt: "Ma" }', [1, 2, 3]],
      ['title: { startsWith: "Ma" }', [1, 4]],
      ['title: { startsWith: "Main_" }', [1]],
      ['title: { endsWith: "ва" }', [2]],
      ['title: { like: "М_сква" }', [2]],
      ['title: { notLike: "M%" }', [2, 3]],
      ['title: { icontains: "МОСК" }', [2]],
      ['title: { ieq: "MAIN" }', [3]],
      ['_search: "main"', [1, 3]],
    ])
      expect([where, await idsOf(api, "pages", `where: { ${where} }`)]).toEqual([where, ids]);
  });

  test("is written as UTF-8", async () => {
    await api.sql("delete from page");
    await api.data(
      'mutation { createPage(input: { id: 1, title: "Test" }) { title } createPages(inputs: [{ id: 2, title: "é" }, { id: 3, title: "" }]) { affectedCount } }',
    );
    expect((await hexOf(api, "title", "page")).map((hex) => hex.replace(/(00)+$/, ""))).toEqual([
      "",
      "54657374",
      "c3a9",
    ]);
  });

  test.each(["e900e9", ...byDatabase({ sqlite: [], other: ["636166e9"] })])(
    "fails on the bytes %s, and takes no write",
    async (hex) => {
      await api.sql(native(`insert into page values (9, ${fromHex(hex)})`));
      const failure = {
        message: "page.title holds a value that is not UTF-8 text.",
        hint: expect.stringContaining('title: { type: "String" }'),
      };
      expect(await api.error("{ pages { title } }")).toMatchObject(failure);
      expect(await api.error('{ pages(where: { title: { contains: "é" } }) { id } }')).toMatchObject(failure);
      expect(
        await api.error('mutation { deletePagesWhere(where: { title: { ne: "café" } }) { affectedCount } }'),
      ).toMatchObject(failure);
      expect(await storedColumn(api, "select id from page order by id")).toEqual([1, 2, 3, 4, 9]);
    },
  );
});

test("an index serves equality and prefixes of binary text", async () => {
  const rows = Array.from({ length: 600 }, (_, at) => `(${at}, ${bytes(`page ${at}`)}, 1)`);
  const api = await serve(
    native(`create table page (id int primary key, title ${varbinary}, views int); insert into page values ${rows};
      create index page_title on page (title)`),
    { explain: true, tables: { page: { columns: { title: asText } } } },
  );
  await analyze(api, "page");
  for (const filter of ['eq: "page 7"', 'startsWith: "page 599"'])
    await expectIndexSearch(
      api,
      `{ pagesAggregate(where: { title: { ${filter} } }) { sum { views } } }`,
      "page_title",
    );
});

test("a node id of a binary key stays what it was as Bytes", async () => {
  const api = await serve(
    native(
      `create table page (title ${varbinary} primary key); insert into page values (${bytes("Main_Page")})`,
    ),
  );
  const { _id } = (await api.data("{ pages { _id } }")).pages[0];
  const typed = await api.another({ tables: { page: { columns: { title: asText } } } });
  expect(await typed.data(`{ node(_id: "${_id}") { ... on Page { _id title } } }`)).toEqual({
    node: { _id, title: "Main_Page" },
  });
});

test("UUIDs in 16 bytes are keys, get ids and link rows", async () => {
  const asUuid = { type: "UUID" };
  const api = await serve(
    native(`create table team (id ${binary16} primary key, name varchar(9));
      create table player (id ${binary16} primary key, team_id ${binary16}, foreign key (team_id) references team (id))`),
    {
      tables: {
        team: { columns: { id: asUuid } },
        player: { id: "uuid4", columns: { id: asUuid, team_id: asUuid } },
      },
    },
  );
  const { createTeam } = await api.data(
    'mutation { createTeam(input: { name: "red", players: { create: [{}, {}] } }) { id players { id teamId } } }',
  );
  const { id, players } = createTeam;
  expect(id).toMatch(/^\w{8}-\w{4}-7\w{3}-\w{4}-\w{12}$/);
  expect(players.map(({ teamId }) => teamId)).toEqual([id, id]);
  const hex = id.replaceAll("-", "");
  expect(await hexOf(api, "team_id", "player")).toEqual([hex, hex]);

  const given = "00000000-0000-4000-8000-000000000000";
  await api.data(
    `mutation { upsertPlayer(input: { id: "${given}", team: { connect: { id: "${id.toUpperCase()}" } } }) { id } }`,
  );
  expect(await api.data(`{ player(id: "${given}") { team { name } } }`)).toEqual({
    player: { team: { name: "red" } },
  });
  const ids = [given, ...players.map((player) => player.id)].sort();
  expect(await walk(api, "playersConnection", "[{ id: ASC }]")).toEqual(ids);
  expect(
    await idsOf(api, "players", `where: { teamId: { in: ["${id}"] }, team: { id: { eq: "${id}" } } }`),
  ).toEqual(ids);
});

test("bytes of another length are no UUID", async () => {
  const api = await serve(
    native(
      `create table t (id int primary key, token ${varbinary}); insert into t values (1, ${fromHex("0102")})`,
    ),
    {
      tables: { t: { columns: { token: { type: "UUID" } } } },
    },
  );
  for (const query of [
    "{ ts { token } }",
    '{ ts(where: { token: { ne: "00000000-0000-4000-8000-000000000000" } }) { id } }',
  ])
    expect(await api.error(query)).toMatchObject({
      message: "t.token holds a value that is not a UUID of 16 bytes.",
    });
});
