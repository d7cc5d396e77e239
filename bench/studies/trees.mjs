// The buffers that a subtree of a large table takes, beside a hand-written recursive query.
import { sized } from "../settings.mjs";
import { compareBuffers, measuredDatabase } from "./plans.mjs";

const rowCount = sized(1_000_000, 20_000);
/** Each row has ten children, so this one has 1,110 descendants on three levels. */
const root = sized(500, 15);

/** The rows are stored in no order, so that siblings do not share a page. */
const tables = `
  create unlogged table category (id int not null, parent_id int, name text not null);
  insert into category select n, nullif((n + 8) / 10, 0), md5(n::text) from generate_series(1, ${rowCount}) as n order by 3;
  alter table category add primary key (id), add foreign key (parent_id) references category;
  create index on category (parent_id)`;

const subtree = (start) => `with recursive walk as (
    select id, name from category where ${start} = ${root}
    union all select c.id, c.name from walk join category c on c.parent_id = walk.id
  ) select id, name from walk order by id`;

const operations = {
  "A subtree by descendants": {
    query: "query ($id: Int!) { category(id: $id) { descendants { id name } } }",
    variables: { id: root },
    sql: subtree("parent_id"),
  },
  "A subtree by _within": {
    query: "query ($id: Int) { categories(where: { _within: { id: { eq: $id } } }) { id name } }",
    variables: { id: root },
    sql: subtree("id"),
  },
};

export const trees = {
  name: "trees",
  async measure(stage, record) {
    const database = await measuredDatabase(stage, "trees", tables);
    const server = await stage.ownServer("rowgate", database);
    await compareBuffers({ database, server, record }, operations, 2);
  },
};
