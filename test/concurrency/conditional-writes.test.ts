import { describe, expect, test } from "vitest";
import { noServer } from "../support/database.js";
import { stored, storedColumn } from "../support/seeded.js";
import { outcome, serveRivals, times } from "./racing.js";

const tables = `
  create table page (id serial primary key, slug varchar(20) unique, body varchar(20), revision_number int);
  create table tag (id serial primary key, name varchar(20) not null unique);
  create table post (id serial primary key, page_id int references page (id));
  create table reply (id serial primary key, name varchar(20) unique, post_id int references post (id));
  create table post_tag (post_id int references post (id), tag_id int references tag (id), primary key (post_id, tag_id))`;

const save = (revision) => `upsertPage(on: [slug], where: { revisionNumber: { lt: ${revision} } },
  input: { slug: "a", body: "by ${revision}", revisionNumber: ${revision} }) { id }`;
const named = (...names) =>
  `{ connectOrCreate: [${names.map((name) => `{ on: [name], input: { name: "${name}" } }`)}] }`;
const post = (input) => `createPost(input: { ${input} }) { id }`;
const page = 'page: { connectOrCreate: { on: [slug], input: { slug: "p" } } }';

describe.skipIf(noServer)("when writes race", () => {
  test("a late upsert does not overwrite what it waited for, whether that was a create or an update", async () => {
    const { api, overlap, either } = await serveRivals(tables);
    const body = () => storedColumn(api, "select body from page");
    expect(await overlap(save(2), save(1))).toEqual(["ok", "ok"]);
    expect(await body()).toEqual(["by 2"]);
    expect(await overlap(save(4), save(3))).toEqual(["ok", "ok"]);
    expect(await body()).toEqual(["by 4"]);
    await times(20, (at) => either(at).data(`mutation { ${save(30 - at)} }`));
    expect(await body()).toEqual(["by 30"]);

    const createOrGet = `mutation { upsertPages(on: [slug], update: [], inputs: [{ slug: "b" }]) { affectedCount nodes { id } } }`;
    const answers = (await times(20, (at) => either(at).data(createOrGet))).map((each) => each.upsertPages);
    expect(answers.filter(({ affectedCount }) => affectedCount > 0)).toHaveLength(1);
    expect(new Set(answers.map(({ nodes }) => nodes[0].id)).size).toBe(1);
  });

  test("connectOrCreate links the row that another transaction was creating", async () => {
    const { api, overlap } = await serveRivals(tables);
    for (const input of [page, `tags: ${named("a", "b")}`, `replies: ${named("a")}`])
      expect(await overlap(post(input), post(input))).toEqual(["ok", "ok"]);
    expect(await storedColumn(api, "select page_id from post where id <= 2")).toEqual([1, 1]);
    expect(await storedColumn(api, "select post_id from post_tag order by post_id")).toEqual([3, 3, 4, 4]);
    expect(await stored(api, "select name, post_id from reply")).toEqual([["a", 6]]);
  });

  test("many clients that want the same new rows in any order all get them", async () => {
    const { api, either } = await serveRivals(tables);
    const names = (at) => [0, 1, 2].map((step) => `t${(at + step * (at % 2 ? 1 : 4)) % 5}`);
    const answers = await times(20, (at) =>
      either(at).send(`mutation { ${post(`tags: ${named(...names(at))}`)} }`),
    );
    expect(new Set(answers.map(outcome))).toEqual(new Set(["ok"]));
    expect(await api.data("{ tagsAggregate { count } postTagsAggregate { count } }")).toEqual({
      tagsAggregate: { count: 5 },
      postTagsAggregate: { count: 60 },
    });
  });
});
