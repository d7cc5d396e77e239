import { isSymbol, isWord, type Token, tokenize } from "../tokens.js";

// SQLite's parser stack holds 100 symbols, which a few nested relation filters fill. A common table expression is
// parsed separately, but its names are resolved where it is used, so it can replace a correlated subquery.

/** Nested conditions are cut after this many brackets. */
const deepestCondition = 4;

/** The same statement with its subqueries and its deep conditions moved to a WITH clause. */
export function flattenSubqueries(text: string): string {
  const moved: string[] = [];
  const move = (select: string) => `select * from "rowgate part ${moved.push(select)}"`;

  function rewrite(source: string, tokens: readonly Token[], base: number, depth: number): string {
    let result = "";
    let copied = 0;
    for (const [at, token] of tokens.entries()) {
      // RETURNING does not see the statement's WITH.
      if (isWord(token, "returning")) break;
      if (token.kind !== "bracket") continue;
      const { source: inner, inside, start } = token;
      const isCondition =
        isWord(tokens[at - 1], "and", "or", "not") && !inside.some((each) => isSymbol(each, ","));
      let replacement: string;
      // A subquery with its own WITH is moved whole, because its parts may refer to that clause's tables.
      if (isWord(inside[0], "with")) replacement = move(inner);
      else if (isWord(inside[0], "select")) replacement = move(rewrite(inner, inside, start, 0));
      else if (isCondition && depth >= deepestCondition)
        replacement = move(`select ${rewrite(inner, inside, start, 0)}`);
      else replacement = rewrite(inner, inside, start, depth + 1);
      result += source.slice(copied, start - base) + replacement;
      copied = start - base + inner.length;
    }
    return result + source.slice(copied);
  }

  const body = rewrite(text, tokenize(text), 0, 0);
  return `with ${moved.map((select, at) => `"rowgate part ${at + 1}" as (${select})`).join(", ")} ${body}`;
}
