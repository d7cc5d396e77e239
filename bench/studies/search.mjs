// The buffers that a ranked search of a large table takes, beside hand-written SQL.
import { sized } from "../settings.mjs";
import { compareBuffers, measuredDatabase } from "./plans.mjs";

const rowCount = sized(1_000_000, 20_000);

const vector = "to_tsvector('simple', coalesce(title, '') || ' ' || coalesce(body, ''))";

/** A topic is in one row of 1,009 and a place in one of 7. Some rows repeat their topic, so that ranks differ. */
const tables = `
  create unlogged table article (id int not null, title text, body text);
  insert into article select n, 'topic' || n % 1009, 'place' || n % 7 || case when n % 11 = 0 then ' topic' || n % 1009 else '' end
    from generate_series(1, ${rowCount}) as n;
  alter table article add primary key (id);
  create index on article using gin (${vector})`;

const config = `export default { tables: { article: { fullText: { columns: ["title", "body"] } } } };`;

const ranked = (filter, prefix) => `query ($words: String!) {
  articles(where: { ${filter}: $words }, orderBy: [{ _rank: { args: { query: $words, prefix: ${prefix} }, direction: DESC } }], limit: 20) { id title }
}`;

const byHand = (query) => `select id, title from article, to_tsquery('simple', '${query}') as query
  where ${vector} @@ query order by ts_rank_cd(${vector}, query) desc, id limit 20`;

const operations = {
  "A ranked search": {
    query: ranked("_match", false),
    variables: { words: "topic500" },
    sql: byHand("topic500"),
  },
  "A ranked search for type-ahead": {
    query: ranked("_matchPrefix", true),
    variables: { words: "place3 topic50" },
    sql: byHand("place3 & topic50:*"),
  },
};

export const search = {
  name: "search",
  async measure(stage, record) {
    const database = await measuredDatabase(stage, "search", tables);
    const server = await stage.ownServer("rowgate", database, { config });
    await compareBuffers({ database, server, record }, operations, 2);
  },
};
