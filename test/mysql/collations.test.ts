import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../support/api.js";
import { native } from "../support/database.js";

test.each(["utf8mb4_general_ci", "utf8mb4_unicode_ci", "utf8mb4_unicode_520_ci", "utf8mb4_bin"])(
  "an index under %s hides no row from startsWith",
  async (collation) => {
    const api = await serve(native(`create table word (text varchar(9) collate ${collation}, key (text))`));
    const starting = ["a", "a😀", "a\u{10ffff}", "a\uffff", "a\t", "a\u0301", "a中"];
    const others = ["A", "á", ...Array.from({ length: 200 }, (_, n) => `b${n}`)];
    await api.data(
      "mutation ($inputs: [WordCreateInput!]!) { createWords(inputs: $inputs) { affectedCount } }",
      {
        inputs: [...starting, ...others].map((text) => ({ text })),
      },
    );
    const { words } = await api.data('{ words(where: { text: { startsWith: "a" } }) { text } }');
    expect(words.map(({ text }) => text).sort()).toEqual(starting.sort());
  },
);

describe.each(["utf8mb4_general_ci", "utf8mb4_unicode_ci", "utf8mb3_general_ci", "latin1_swedish_ci"])(
  "keys under %s",
  (collation) => {
    const api = serveShared(
      native(`create table team (code varchar(8) primary key, n int) collate ${collation};
      create table player (id int primary key, code varchar(8), name varchar(20), foreign key (code) references team (code)) collate ${collation};
      insert into team values ('abc', 1), ('Def', 2), ('?', 3);
      insert into player values (1, 'ABC', 'ann'), (2, 'abc', 'Bob'), (3, 'def', 'ANN'), (4, null, 'c\\\\d_%'), (5, null, 'Ann ')`),
    );
    const ids = async (where) =>
      (await api.data(`{ players(where: { name: { ${where} } }) { id } }`)).players.map(({ id }) => id);

    test("look-ups in one batch, and relations, match as the database does", async () => {
      expect(
        await api.data(`{
        a: team(code: "ABC") { code players: playersByCode { id } first: playersByCode(limit: 1) { id } }
        players(where: { id: { lte: 3 } }) { teamByCode { code } }
      }`),
      ).toEqual({
        a: { code: "abc", players: [{ id: 1 }, { id: 2 }], first: [{ id: 1 }] },
        players: ["abc", "abc", "Def"].map((code) => ({ teamByCode: { code } })),
      });
      const body = (code) =>
        JSON.stringify({ query: "query ($code: String!) { team(code: $code) { n } }", variables: { code } });
      const answers = await Promise.all(
        ["abc", "ABC", "DEF", "😀", "abcdefghi"].map(async (code) => {
          const init = { method: "POST", headers: { "content-type": "application/json" }, body: body(code) };
          return (await (await api.gateway.fetch("/graphql", init)).json()).data.team?.n;
        }),
      );
      expect(answers).toEqual([1, 1, 2, undefined, undefined]);
    });

    test("eq follows the collation, patterns respect case, and the i forms ignore it", async () => {
      expect(await ids('eq: "ann"')).toEqual([1, 3, 5]);
      expect(await ids('in: ["ann"]')).toEqual([1, 3, 5]);
      expect(await ids('like: "an_"')).toEqual([1]);
      expect(await ids('contains: "NN"')).toEqual([3]);
      expect(await ids('icontains: "NN"')).toEqual([1, 3, 5]);
      expect(await ids('ieq: "ann"')).toEqual([1, 3]);
      expect(await ids('icontains: "á"')).toEqual([]);
      expect(await ids('endsWith: "\\\\d_%"')).toEqual([4]);
      expect(await ids('contains: "😀"')).toEqual([]);
    });

    test("cursors pass each row of a tie once", async () => {
      const walked = [];
      for (let after = null, page = 0; page < 5; page++) {
        const { playersConnection } = await api.data(
          "query ($after: String) { playersConnection(first: 1, after: $after, orderBy: [{ name: ASC }]) { edges { cursor node { id } } } }",
          { after },
        );
        walked.push(playersConnection.edges[0].node.id);
        after = playersConnection.edges[0].cursor;
      }
      expect(walked).toEqual([1, 3, 5, 2, 4]);
    });

    test("two spellings of one key in a batch are one key given twice, and change nothing", async () => {
      for (const mutation of [
        'updateTeams(updates: [{ code: "abc", input: { n: 8 } }, { code: "ABC", input: { n: 9 } }])',
        'upsertTeams(inputs: [{ code: "abc", n: 8 }, { code: "ABC", n: 9 }])',
        'upsertTeams(inputs: [{ code: "new", n: 8 }, { code: "NEW", n: 9 }])',
      ]) {
        expect(await api.error(`mutation { ${mutation} { affectedCount } }`)).toMatchObject({
          code: "BAD_USER_INPUT",
          message: expect.stringContaining("given twice"),
        });
      }
      expect((await api.send('mutation { deleteTeam(code: "😀") { n } }')).data).toBeNull();
      expect(await api.sql("select n from team order by n")).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
    });
  },
);
