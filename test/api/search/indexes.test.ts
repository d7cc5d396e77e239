import { describe, expect, onTestFinished, test } from "vitest";
import { sql } from "../../../src/index.js";
import { fieldNames, fieldTypes, reportLine } from "../../schema/shape.js";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { createDatabase, native } from "../../support/database.js";
import { openCostMeter } from "../../support/read-cost.js";
import { byRank, idsIn, missingIndexes, withIndexes } from "./indexed.js";

const searching = (columns, language) => ({ tables: { doc: { fullText: { columns, language } } } });
const found = async (api, words, filter = "_match") =>
  idsIn((await api.data(`{ docs(where: { ${filter}: "${words}" }, ${byRank(`"${words}"`)}) { id } }`)).docs);

async function databaseWith(script) {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(script);
  return database;
}

test("doctor prints the missing index, and a search then reads few rows", needs("a URL"), async () => {
  const config = searching(["title", "the body"], "english");
  const database =
    await databaseWith(`create table doc (id int primary key, title varchar(40), "the body" text);
    insert into doc select n, 'common', case when n % 500 = 0 then 'rare go' else 'usual' end from generate_series(1, 2000) as n`);
  const problems = await missingIndexes(database, config);
  expect(problems).toMatchObject([
    {
      check: "missing-index",
      message: expect.stringContaining("doc(title, the body) has no full-text index"),
    },
  ]);
  const started = database.open({ ...config, log() {} }).then((gateway) => gateway.close());
  await byDatabase({
    postgres: () => started,
    other: () => expect(started).rejects.toThrow(problems[0].fix),
  })();

  await database.script(native(problems[0].fix));
  await database.script(native(byDatabase({ mysql: "analyze table doc", other: "analyze" })));
  expect(await missingIndexes(database, config)).toEqual([]);
  const meter = await openCostMeter(database, config);
  onTestFinished(meter.close);
  for (const [filter, w] of [
    ["_match", "rare"],
    ["_match", "go rare"],
    ["_matchPrefix", "common rar"],
  ]) {
    const query = `query ($w: String!) { docs(where: { ${filter}: $w }, ${byRank("$w")}) { id _rank(query: $w) } }`;
    const { data, rows } = await meter.of(query, { w });
    expect(idsIn(data.docs)).toEqual([500, 1000, 1500, 2000]);
    expect(rows, w).toBeLessThan(200);
  }
});

test("doctor's SQL takes any names, and the index follows a changed key", needs("a URL"), async () => {
  const [table, key, text] = ['it\'s "a" `doc`; --', "k'\"ey", "a\\b, c='d' \"e\": {f} $1 ?"];
  const mark = byDatabase({ mysql: "`", other: '"' });
  const [t, k, c] = [table, key, text].map((name) => mark + name.replaceAll(mark, mark + mark) + mark);
  const columns = { [key]: { name: "id" }, [text]: { name: "text" } };
  const config = { tables: { [table]: { name: "Doc", columns, fullText: { columns: [text] } } } };
  const script = `create table ${t} (${k} int primary key, ${c} text); insert into ${t} values (1, 'apple')`;
  const api = await serve(withIndexes(native(script), config), config);
  expect(await missingIndexes(api.database, config)).toEqual([]);
  await api.database.script(native(`update ${t} set ${k} = 2; insert into ${t} values (1, 'pear')`));
  expect([await found(api, "apple"), await found(api, "pear")]).toEqual([[2], [1]]);
});

describe("the config", () => {
  const pattern = { tables: { "*": { fullText: { columns: ["title"] } } } };
  const api = serveShared(
    withIndexes(
      `create table doc (id int primary key, title text, pages int, "_match" text); create table tag (id int primary key);
       create table rank_args (id int primary key); insert into doc values (1, 'apple', 1, 'x')`,
      pattern,
    ),
    pattern,
  );

  test("a pattern applies where its columns are, and optional drops a search that lacks one", async () => {
    expect(fieldNames(api, "Doc")).toContain("_rank");
    expect(fieldNames(api, "Tag")).not.toContain("_rank");
    const lacking = await api.another({ ...searching(["title", "gone"]), optional: ["doc.gone"] });
    expect(fieldNames(lacking, "Doc")).not.toContain("_rank");
  });

  test.each([
    [["nope"], /fullText.columns: Table "doc" has no column "nope"/],
    [["pages"], /"pages" is not a readable text or tsvector column/],
    [["title", "title"], /"title" is given twice/],
    [[], /fullText.columns/],
  ])("columns %j are refused", async (columns, message) => {
    await expect(api.another(searching(columns))).rejects.toThrow(message);
  });

  test("a user's names win over the added ones", async () => {
    const own = await api.another({
      tables: {
        doc: {
          fullText: { columns: ["title"] },
          columns: { _match: { name: "_match" }, id: { name: "_matchPrefix" } },
          computed: { _rank: { type: "Int", sql: () => sql`7` } },
        },
        rank_args: { name: "RankArgs" },
      },
      extend({ builder }) {
        const type = builder.enumType("RankOrderBy", { values: ["BEST"] });
        builder.queryField("mine", (t) => t.field({ type, resolve: () => "BEST" }));
      },
    });
    expect(fieldTypes(own, "DocOrderBy")._rank_).toBe("RankOrderBy_");
    expect(fieldTypes(own, "RankOrderBy_").args).toBe("RankArgs_!");
    const where = '{ _match: { eq: "x" }, _match_: "apple", _matchPrefix: { eq: 1 }, _matchPrefix_: "app" }';
    expect(await own.data(`{ docs(where: ${where}) { _rank _rank_(query: "pear") } }`)).toEqual({
      docs: [{ _rank: 7, _rank_: 0 }],
    });
  });
});

const own = {
  postgres() {
    const rows =
      "insert into doc (id, text, \"Body\") values (1, 'cat', 'dogs'), (2, 'dogs', 'cat'), (3, null, 'fox')";
    const weighted = `setweight(to_tsvector('english', coalesce(text, '')), 'A') || to_tsvector('english', "Body")`;
    const table = (more = "") =>
      `create table doc (id int primary key, text varchar(9), "Body" text${more}); ${rows};`;

    test.each([
      ["an index's expression", `${table()} create index on doc using gin ((${weighted}))`, ["Body", "text"]],
      ...[["text", "Body"], ["words"]].map((columns) => [
        `a generated column named by ${columns}`,
        `${table(`, words tsvector generated always as (${weighted}) stored`)} create index on doc using gist (words)`,
        columns,
      ]),
    ])("%s is used with its language and weights", async (_, script, columns) => {
      const api = await serve(script, searching(columns));
      expect([await found(api, "dog"), await found(api, "cats")]).toEqual([
        [2, 1],
        [1, 2],
      ]);
      if (api.database.url) expect(await missingIndexes(api.database, searching(columns))).toEqual([]);
    });

    test("a stored tsvector may be NULL, and an unknown language stops start-up", async () => {
      const api = await serve(
        withIndexes(
          `${table(", words tsvector")} update doc set words = to_tsvector('english', text)`,
          searching(["words"]),
        ),
        searching(["words"], "english"),
      );
      expect(await found(api, "dog")).toEqual([2]);
      expect(idsIn((await api.data('{ docs(where: { not: { _match: "dog" } }) { id } }')).docs)).toEqual([
        1, 3,
      ]);
      await expect(api.another(searching(["text"], "klingon"))).rejects.toThrow(/doc.fullText: .*"klingon"/);
      await expect(api.another(searching(["text", "words"]))).rejects.toThrow("must be the only column");
    });
  },

  mysql() {
    test.each(["engine = MyISAM", "character set latin1", "character set utf8mb3", "collate utf8mb4_bin"])(
      "a table with %s",
      async (options) => {
        const api = await serve(
          native(`create table doc (id int primary key, a text, b text, fulltext (b, a)) ${options};
            insert into doc values (1, 'the cat', 'café'), (2, 'dog', 'café')`),
          searching(["a", "b"]),
        );
        expect(await found(api, "the cat café")).toEqual([1]);
        for (const words of ["数据库", "café 数据库", "𠀀𠀁𠀂"])
          for (const filter of ["_match", "_matchPrefix"])
            expect(await found(api, words, filter), words).toEqual([]);
      },
    );
  },

  sqlite() {
    const script = native(`create table doc (id integer primary key, title text, secret text);
      insert into doc values (1, 'apple', 'pear');
      create virtual table "Doc Words" using FTS5(secret, "Title", id unindexed, content=DOC, prefix='2 3');
      insert into "Doc Words" ("Doc Words") values ('rebuild')`);

    test("an FTS5 table is found, is not served, and is searched only in the config's columns", async () => {
      const api = await serve(script, searching(["title"]));
      expect([await found(api, "apple"), await found(api, "pear")]).toEqual([[1], []]);
      expect(fieldNames(api, "Query").filter((name) => /words/i.test(name))).toEqual([]);
      expect(reportLine(api, /full-text index of another table/)).toContain("Doc Words");
      expect(fieldNames(await api.another({}), "Query")).toContain("docWords");
    });

    test("doctor gives an FTS5 table the triggers that it lacks", async () => {
      const api = await serve(withIndexes(script, searching(["title"])), searching(["title"]));
      await api.data('mutation { updateDoc(id: 1, input: { title: "plum" }) { id } }');
      expect([await found(api, "apple"), await found(api, "plum")]).toEqual([[], [1]]);
      await api.database.script(
        native(`insert into "Doc Words" ("Doc Words", rank) values ('integrity-check', 1)`),
      );
    });

    test.each([") without rowid", ", rowid int)", ", _rowid_ int)"])(
      "a table with a text key that ends in %j cannot be indexed",
      async (end) => {
        const table = native(`create table doc (id text primary key, title text${end}`);
        await expect(serve(table, searching(["title"]))).rejects.toThrow("not a table that can be given one");
      },
    );
  },
};
byDatabase(own)();
