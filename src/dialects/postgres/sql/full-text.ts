import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { SearchedText } from "../../../catalog/full-text.js";
import { mapParameter } from "../../contract.js";
import type { FullTextSql, RowSearch } from "../../full-text.js";
import { cast, literal } from "./casts.js";
import { fragments } from "./fragments.js";

const configurationNamed = (language: string) => cast(literal(language), "regconfig");

/** A stored vector of unknown origin was most likely made in the database's default language. */
function configuration({ language, columns, index }: SearchedText): SQL {
  const known = language ?? index?.language;
  if (known) return configurationNamed(known);
  return index || columns[0]?.isVector ? sql`get_current_ts_config()` : configurationNamed("simple");
}

/** An index is used only for the very expression that it was made from. */
function vector(text: SearchedText, column: (name: string) => SQLWrapper): SQL {
  const { index, columns } = text;
  if (index?.kind === "vector") {
    const parts = index.expression.map((part) =>
      typeof part === "string" ? sql.raw(part) : column(part.column),
    );
    return sql`(${sql.join(parts)})`;
  }
  if (columns[0]?.isVector) return sql`${column(columns[0].name)}`;
  const texts = columns.map(({ name }) => sql`coalesce(${cast(column(name), "text")}, '')`);
  return sql`to_tsvector(${configuration(text)}, ${sql.join(texts, sql` || ' ' || `)})`;
}

const allButLast = (words: string) => words.slice(0, words.lastIndexOf(" ") + 1);

function lastAsPrefix(words: string): string {
  const last = words.slice(words.lastIndexOf(" ") + 1);
  return last && `'${last.replaceAll("'", "''")}':*`;
}

function query(search: RowSearch): SQL {
  const language = configuration(search);
  const whole = (words: SQLWrapper) => sql`plainto_tsquery(${language}, ${cast(words, "text")})`;
  if (!search.prefix) return whole(search.words);
  const earlier = whole(mapParameter(search.words, allButLast));
  const last = cast(mapParameter(search.words, lastAsPrefix), "text");
  const stemmed = sql`to_tsquery(${language}, ${last})`;
  // A stem need not start the longer word: "fly" becomes "fli", which "flyer" does not start with.
  const either = sql`(${stemmed} || to_tsquery(${configurationNamed("simple")}, ${last}))`;
  // No vector holds a stop word, so "lord of" must not wait for a word that starts with "of".
  return sql`(case when numnode(${stemmed}) = 0 and numnode(${earlier}) > 0 then ${earlier} else ${earlier} && ${either} end)`;
}

export const fullText: FullTextSql = {
  needsIndex: false,
  needsBaseTable: () => false,
  matches: (search) => sql`${vector(search, search.column)} @@ ${query(search)}`,
  // Unlike ts_rank, this is 0 for a row that lacks one of the words.
  rank: (search) =>
    cast(sql`coalesce(ts_rank_cd(${vector(search, search.column)}, ${query(search)}), 0)`, "float8"),
  mayHold(search) {
    const onlyStopWords = sql`numnode(${query({ ...search, prefix: false })}) = 0`;
    if (search.columns[0]?.isVector) return onlyStopWords;
    return sql`(${onlyStopWords} or ${fullText.matches({ ...search, index: undefined, language: "simple" })})`;
  },
  missingIndex(table, text) {
    if (table.kind === "view" || table.kind === "foreignTable") return undefined;
    if (text.index?.kind === "vector" && text.index.indexed) return [];
    return [sql`CREATE INDEX ON ${fragments.tableName(table)} USING gin (${vector(text, sql.identifier)})`];
  },
};
