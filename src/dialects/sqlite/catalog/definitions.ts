import type { CatalogColumn } from "../../../catalog/catalog.js";
import { quoteName, quoteText } from "../sql/primitives.js";
import { everyToken, foldName, isSymbol, isWord, splitAt, type Token, tokenize } from "../tokens.js";

// Parses CREATE TABLE and CREATE INDEX statements for the facts that SQLite's pragmas do not report.

export interface TableDefinition {
  /** By folded column name. */
  collations: Map<string, string>;
  generated: Map<string, string>;
  checks: { name?: string; expression: Token }[];
  /** In the order in which they were written. */
  foreignKeys: { name?: string; deferred: boolean }[];
  uniques: { name?: string; primary: boolean; columns: string[] }[];
  resolvesConflicts: boolean;
}

export function readTable(text: string): TableDefinition {
  const definition: TableDefinition = {
    collations: new Map(),
    generated: new Map(),
    checks: [],
    foreignKeys: [],
    uniques: [],
    resolvesConflicts: false,
  };
  const body = tokenize(text).find(({ kind }) => kind === "bracket")?.inside ?? [];
  for (const part of splitAt(body, ",")) {
    const ofTable = isWord(part[0], "constraint", "primary", "unique", "check", "foreign");
    const column = ofTable ? "" : foldName(part[0]?.text ?? "");
    let name: string | undefined;
    const takeName = () => {
      const taken = name;
      name = undefined;
      return taken;
    };
    for (let at = ofTable ? 0 : 1; at < part.length; at++) {
      const [token, next] = [part[at], part[at + 1]];
      if (isWord(token, "constraint")) name = part[++at]?.text;
      else if (isWord(token, "collate") && next) definition.collations.set(column, foldName(next.text));
      else if (isWord(token, "as") && next) definition.generated.set(column, next.source.trim());
      else if (isWord(token, "check") && next) definition.checks.push({ name: takeName(), expression: next });
      else if (isWord(token, "references"))
        definition.foreignKeys.push({ name: takeName(), deferred: false });
      else if (isWord(token, "conflict") && isWord(part[at - 1], "on"))
        definition.resolvesConflicts ||= !isWord(next, "abort");
      else if (
        isWord(token, "deferrable") &&
        !isWord(part[at - 1], "not") &&
        isWord(part[at + 2], "deferred")
      ) {
        const key = definition.foreignKeys.at(-1);
        if (key) key.deferred = true;
      } else if (isWord(token, "primary", "unique")) {
        const listed = ofTable ? part.slice(at).find(({ kind }) => kind === "bracket") : undefined;
        const columns = listed
          ? splitAt(listed.inside, ",").map(([first]) => foldName(first?.text ?? ""))
          : [column];
        definition.uniques.push({ name: takeName(), primary: isWord(token, "primary"), columns });
      }
    }
  }
  return definition;
}

/** The columns that an expression reads. */
export function columnsIn(tokens: readonly Token[], columns: readonly CatalogColumn[]): CatalogColumn[] {
  const names = everyToken(tokens).flatMap(({ kind, text }) => (kind === "string" ? [] : foldName(text)));
  return columns.filter(({ name }) => names.includes(foldName(name)));
}

export function readIndex(text: string): { terms: Token[]; condition: Token[] } {
  const tokens = tokenize(text);
  const at = tokens.findIndex(({ kind }) => kind === "bracket");
  return { terms: tokens[at]?.inside ?? [], condition: tokens.slice(at + 2) };
}

const usualSymbols: Record<string, string> = { "==": "=", "!=": "<>" };

/**
 * Normalises a partial index's condition, so that the model can recognise an index over rows that are not
 * soft-deleted.
 */
export function conditionText(tokens: readonly Token[], columns: readonly CatalogColumn[]): string {
  const read = columnsIn(tokens, columns);
  const ofFlags = read.every(({ type }) => type.kind === "boolean");
  const spell = (list: readonly Token[]): string =>
    list
      .map((token, at) => {
        const { kind, text, source, inside } = token;
        const [before, after] = [list[at - 1], list[at + 1]];
        const column = kind !== "string" && read.find(({ name }) => foldName(name) === foldName(text));
        const qualifies = (table?: Token) => !!table && !/^\d/.test(table.source) && table.kind !== "symbol";
        if (isSymbol(after, ".") && qualifies(token)) return "";
        if (isSymbol(token, ".")) return qualifies(before) ? " " : ".";
        const gap = at === 0 || isSymbol(before, ".") || isSymbol(token, ",") ? "" : " ";
        if (kind === "bracket") return `${isWord(before, "coalesce") ? "" : gap}(${spell(inside)})`;
        if (column) return gap + quoteName(column.name);
        if (ofFlags && isWord(token, "0", "1")) return gap + String(text === "1");
        return gap + (kind === "symbol" ? (usualSymbols[text] ?? text) : source);
      })
      .join("")
      .trim();
  return spell(tokens);
}

/** A default as an expression. In a column's definition, a lone name means its text. */
export function defaultExpression(text: string): string {
  const [token, ...rest] = tokenize(text);
  const keywords = ["null", "true", "false", "current_time", "current_date", "current_timestamp"];
  const isName = token?.kind === "name" || (token?.kind === "word" && !/^\d/.test(token.text));
  if (token && isName && rest.length === 0 && !isWord(token, ...keywords)) return quoteText(token.text);
  return text.includes("--") ? `(${text}\n)` : rest.length > 0 ? `(${text})` : text;
}
