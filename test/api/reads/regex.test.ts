import { describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { matchesAnyText } from "../../../src/plan/operators/regex.js";
import { serveShared } from "../../support/api.js";
import { byDatabase, has, needs } from "../../support/capabilities.js";
import { as, auth, fieldsOf, ids } from "../access/callers.js";

const api = serveShared(
  `create table team (id int primary key, owner int);
   create table word (id int primary key, team_id int references team (id), body text, raw bytea);
   insert into team values (1, 1), (2, 2);
   insert into word (id, team_id, body) values (1, 1, 'Apple'), (2, 1, 'apple 42'), (3, 1, 'Émile'), (4, 1, 'one\ntwo'), (5, 1, null), (6, 1, ''),
     (7, 2, '${"a".repeat(60)}!b')`,
  {
    auth,
    limits: { statementTimeoutMs: 2000 },
    tables: { word: { columns: { raw: { type: "String" } } } },
    roles: { admin: "all", owner: { word: { read: { where: { team: { owner: { eq: claim("sub") } } } } } } },
  },
);
const [admin, owner] = [as(api, { role: "admin" }), as(api, { role: "owner", sub: 1 })];
const find = "query ($where: WordWhere) { words(where: $where) { id } }";
const remove = "mutation ($where: WordWhere) { deleteWordsWhere(where: $where) { affectedCount } }";

test("only a database with regular expressions offers them", async () => {
  expect((await fieldsOf(admin, "StringFilter")).includes("iregex")).toBe(has("regular expressions"));
});

test.each([
  "",
  "^",
  "$",
  ".*",
  "^.*$",
  "(?s)^(.*)$",
  "a*",
  "x?",
  "draft|",
  "(a|b)*",
  "(foo)?",
  "[a-z]{0,3}",
  "a|.*?",
  "^[\\s\\S]*$",
  "(?:a|)+",
  "\\d*$",
])("%j matches any text", (pattern) => expect(matchesAnyText(pattern)).toBe(true));

test.each([
  "a",
  "^$",
  "^a*$",
  "a+",
  ".*a",
  "\\.*x",
  "[*|]",
  "a\\|",
  "(a|b)",
  "(a)?b",
  "^(a|)$",
  "a{2}",
  "\\(a*\\)",
  "(?!a)",
])("%j does not", (pattern) => expect(matchesAnyText(pattern)).toBe(false));

describe("regex and iregex", needs("regular expressions"), () => {
  test.each([
    [{ body: { regex: "^app" } }, [2]],
    [{ body: { iregex: "^app" } }, [1, 2]],
    [{ body: { iregex: "^éM" } }, [3]],
    [{ body: { regex: "^.mile$" } }, [3]],
    [{ body: { regex: "\\s\\d{2}$" } }, [2]],
    [{ body: { regex: "one.two" } }, [4]],
    [{ body: { regex: "^two" } }, []],
    [{ body: { regex: "" } }, [1, 2, 3, 4, 6]],
    [{ not: { body: { regex: "p+" } } }, [3, 4, 6]],
  ])("%j", async (where, expected) => {
    expect((await owner.data(find, { where })).words).toEqual(ids(...expected));
  });

  test("text that is stored as bytes is matched as text", async () => {
    await admin.data('mutation { updateWord(id: 3, input: { raw: "Émile" }) { id } }');
    expect((await admin.data(find, { where: { raw: { iregex: "^é.ile" } } })).words).toEqual(ids(3));
  });

  test.each(["(", "[a", "a{2,1}", "*a", "a\\", "[z-a]", "a".repeat(4001)])(
    "a malformed pattern names its argument (%#)",
    async (regex) => {
      const where = { id: { gt: 0 }, body: { regex } };
      const refusal = { code: "BAD_USER_INPUT", message: expect.stringContaining('"where.body.regex"') };
      expect(await owner.error(find, { where })).toMatchObject(refusal);
      expect(await admin.error(remove, { where })).toMatchObject(refusal);
    },
  );

  test("a write refuses a pattern that matches everything", async () => {
    expect(await admin.error(remove, { where: { body: { iregex: "old|" } } })).toMatchObject({
      code: "UNSAFE_WRITE",
    });
    expect(await admin.data(remove, { where: { body: { regex: "^old" } } })).toEqual({
      deleteWordsWhere: { affectedCount: 0 },
    });
  });

  // The second branch matches row 7, but only after the first has been tried in every way.
  const regex = byDatabase({
    postgres: "^(a*)(a*)(a*)(a*)(a*)(a*)(a*)\\7\\6\\5\\4\\3\\2\\1a!b",
    other: "^(a+)+b|!b",
  });

  test(
    "a costly pattern fails, and never passes for one that matches nothing",
    needs("a server"),
    async () => {
      expect(await admin.error(remove, { where: { not: { body: { regex } } } })).toMatchObject({
        code: "TIMEOUT",
      });
      expect(await api.sql("select id from word")).toHaveLength(7);
      if (!has("a PostgreSQL server"))
        expect(await admin.error(find, { where: { body: { regex } } })).toMatchObject({ code: "TIMEOUT" });
    },
  );

  test("it is not tried on a hidden row, whose text the failure would reveal", async () => {
    expect(await owner.data(find, { where: { body: { regex } } })).toEqual({ words: [] });
  });
});
