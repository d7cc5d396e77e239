// A required word that the index does not hold makes a boolean search find nothing. Such words are therefore kept
// from the index, and looked for in the text of the rows that the other words find.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { MatchIndex } from "../../../catalog/full-text.js";
import { assertDefined } from "../../../core/errors.js";
import { listOf } from "../../common/standard-sql.js";
import { mapParameter } from "../../contract.js";
import type { FullTextSql, RowSearch } from "../../full-text.js";
import { exactText } from "./casts.js";

/** InnoDB's default list. Reading it from the server would take the PROCESS privilege. */
const stopWords = new Set(
  `a about an are as at be by com de en for from how i in is it la of on or that the this to und was what when
  where who will with www`.split(/\s+/),
);

/** The server does not take a character that needs four bytes for a letter. */
const canSpell = (word: string, { unicode }: MatchIndex) =>
  (unicode ? /^[\0-\uffff]*$/u : /^\w*$/).test(word);

function isIndexed(word: string, { shortestWord, longestWord }: MatchIndex): boolean {
  const folded = word.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const fits = word.length >= shortestWord && word.length <= longestWord;
  return fits && !stopWords.has(folded);
}

/** MySQL drops a prefix whose letters are newer than its tables. It knows the Latin, Greek and Cyrillic ones. */
const mayBeUnknown = /[^\0-\u04ff\u1e00-\u1fff]/u;

/** These scripts put no space between words. */
const unspaced = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/u;

function patternOf(word: string, prefix: boolean): string {
  return unspaced.test(word) ? `(?i)${word}` : `(?i)\\b${word}${prefix ? "" : "\\b"}`;
}

const wordsIn = (text: string): string[] => text.match(/[\p{L}\p{N}_][\p{L}\p{N}\p{M}_]*/gu) ?? [];

/** Divides the words into a boolean query for the index, and regular expressions for the rest. */
function divide(text: string, index: MatchIndex, prefix: boolean): { query: string; patterns: string[] } {
  const words = wordsIn(text);
  const terms = new Set<string>();
  const patterns = new Set<string>();
  for (const [at, word] of words.entries()) {
    const starts = prefix && at === words.length - 1;
    // The first letters that a user types must not cause a scan, so they find only the words that the index holds.
    const indexed = canSpell(word, index) && (isIndexed(word, index) || (starts && words.length === 1));
    if (indexed) terms.add(starts ? `+${word}*` : `+"${word}"`);
    if (!indexed || (starts && mayBeUnknown.test(word))) patterns.add(patternOf(word, starts));
  }
  return { query: [...terms].join(" "), patterns: [...patterns] };
}

/** Whether the texts match each regular expression of a JSON list. */
function holdsAll(texts: SQLWrapper[], patterns: SQLWrapper): SQL {
  const listed = sql`json_table(${patterns}, '$[*]' columns (pattern text character set utf8mb4 path '$')) as words`;
  const text = sql`concat_ws(' ', ${listOf(texts.map(exactText))})`;
  return sql`not exists (select 1 from ${listed} where ${text} not regexp ${exactText(sql`words.pattern`)})`;
}

function partsOf({ columns, column, index, words, prefix }: RowSearch) {
  const own = assertDefined(index?.kind === "match" ? index : undefined);
  const bound = (spell: (divided: ReturnType<typeof divide>) => string | null) =>
    mapParameter(words, (text) => spell(divide(text, own, prefix)));
  const texts = columns.map(({ name }) => column(name));
  const patterns = bound(({ patterns }) => JSON.stringify(patterns));
  // The server drops the side of each OR that a parameter decides, and can then start from the index.
  return {
    score: sql`match (${listOf(texts)}) against (${bound(({ query }) => query)} in boolean mode)`,
    onlyPatterns: sql`${bound(({ query, patterns }) => (!query && patterns.length > 0 ? "1" : "0"))} = '1'`,
    holdsRest: sql`(${patterns} = '[]' or ${holdsAll(texts, patterns)})`,
  };
}

export const fullText: FullTextSql = {
  needsIndex: true,
  needsBaseTable: () => true,
  matches(search): SQL {
    const { score, onlyPatterns, holdsRest } = partsOf(search);
    return sql`((${onlyPatterns} or ${score}) and ${holdsRest})`;
  },
  rank(search): SQL {
    const { score, holdsRest } = partsOf(search);
    return sql`if(${holdsRest}, ${score} + 0e0, 0e0)`;
  },
  mayHold({ columns, column, words, prefix }) {
    const patterns = (text: string) =>
      wordsIn(text).map((word, at, all) => patternOf(word, prefix && at === all.length - 1));
    return holdsAll(
      columns.map(({ name }) => column(name)),
      mapParameter(words, (text) => JSON.stringify(patterns(text))),
    );
  },
  missingIndex({ kind, schema, name }, { columns, index }) {
    if (kind === "view") return undefined;
    if (index) return [];
    const names = listOf(columns.map((column) => sql.identifier(column.name)));
    return [sql`ALTER TABLE ${sql.identifier(schema)}.${sql.identifier(name)} ADD FULLTEXT INDEX (${names})`];
  },
};
