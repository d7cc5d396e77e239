/** One piece of SQL text. A bracket holds what is inside it. */
export interface Token {
  kind: "word" | "name" | "string" | "symbol" | "bracket";
  /** Without its quotes. */
  text: string;
  /** As it was written. For a bracket, what is between the brackets. */
  source: string;
  /** Where `source` is in the whole text. */
  start: number;
  inside: Token[];
}

const pieces =
  /\s+|--[^\n]*|\/\*.*?(?:\*\/|$)|(?<string>'[^']*(?:''[^']*)*')|(?<name>"[^"]*(?:""[^"]*)*"|`[^`]*(?:``[^`]*)*`|\[[^\]]*\])|(?<word>[\w$\u0080-\uffff]+)|(?<symbol>[<>=!|]+|.)/gs;

/** SQLite ignores the case of ASCII letters in names and keywords, and of no others. */
export const foldName = (name: string) => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

export const isWord = (token: Token | undefined, ...words: string[]) =>
  token?.kind === "word" && words.includes(foldName(token.text));

export const isSymbol = (token: Token | undefined, symbol: string) =>
  token?.kind === "symbol" && token.text === symbol;

/** Reads SQL that SQLite has accepted. */
export function tokenize(text: string): Token[] {
  let tokens: Token[] = [];
  const open: { outer: Token[]; start: number }[] = [];
  for (const { 0: source, index, groups = {} } of text.matchAll(pieces)) {
    const kind = (["string", "name", "word", "symbol"] as const).find((each) => groups[each]);
    const closed = source === ")" ? open.pop() : undefined;
    if (source === "(") {
      open.push({ outer: tokens, start: index + 1 });
      tokens = [];
    } else if (closed) {
      closed.outer.push({
        kind: "bracket",
        text: "",
        source: text.slice(closed.start, index),
        start: closed.start,
        inside: tokens,
      });
      tokens = closed.outer;
    } else if (kind === "string" || kind === "name") {
      const quote = source.slice(-1);
      tokens.push({
        kind,
        text: source.slice(1, -1).replaceAll(quote + quote, quote),
        source,
        start: index,
        inside: [],
      });
    } else if (kind) tokens.push({ kind, text: source, source, start: index, inside: [] });
  }
  return open[0]?.outer ?? tokens;
}

export function splitAt(tokens: readonly Token[], symbol: string): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (isSymbol(token, symbol)) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

export const everyToken = (tokens: readonly Token[]): Token[] =>
  tokens.flatMap((token) => (token.kind === "bracket" ? everyToken(token.inside) : token));

/** Returns a statement's verb and, for a write, its table. */
export function classifyStatement(tokens: readonly Token[]): { verb: string; table?: string } {
  const verbs = ["select", "values", "insert", "update", "delete", "replace"];
  let at = isWord(tokens[0], "with") ? tokens.findIndex((token) => isWord(token, ...verbs)) : 0;
  const verb = foldName(tokens[at++]?.text ?? "");
  if (!verbs.slice(2).includes(verb)) return { verb };
  if (isWord(tokens[at], "or")) at += 2;
  if (isWord(tokens[at], "into", "from")) at++;
  return { verb, table: tokens[isSymbol(tokens[at + 1], ".") ? at + 2 : at]?.text };
}

/** Whether a statement's result is `*` of a table, as opposed to that of a subquery. */
export function selectsStar(tokens: readonly Token[]): boolean {
  const endsColumn = (next?: Token) =>
    !next || isSymbol(next, ",") || isSymbol(next, ";") || isWord(next, "from");
  return tokens.some(
    (token, at) => isSymbol(token, "*") && endsColumn(tokens[at + 1]) && tokens[at + 2]?.kind !== "bracket",
  );
}
