import { badInput, RequestError } from "../core/errors.js";
import type { FullText } from "../model/model.js";
import type { Argument } from "./argument.js";
import { type FilterContext, unsafeWrite } from "./filter/filter.js";
import { always, type Condition, type Operand } from "./read.js";

export const maxSearchWords = 32;
const maxWordLength = 255;

// Punctuation inside a word stays, because PostgreSQL indexes "3.14" or an address as one word.
const letters = String.raw`[\p{L}\p{N}_][\p{L}\p{N}\p{M}_]*`;
const wordPattern = new RegExp(String.raw`(?:-(?=\d))?${letters}(?:(?:://|[.'’@/-])${letters})*`, "gu");

/** The words of a search between single spaces, without anything that a database would take for an operator. */
function wordsOf(text: unknown, { path }: Argument): string {
  const words: string[] = [];
  for (const [word] of String(text).matchAll(wordPattern)) {
    if (!/[\p{L}\p{N}]/u.test(word)) continue;
    const excess =
      (words.push(word) > maxSearchWords && `more than ${maxSearchWords} words`) ||
      (word.length > maxWordLength && `a word of more than ${maxWordLength} characters`);
    if (excess) throw new RequestError("LIMIT_EXCEEDED", { message: `Argument "${path}" has ${excess}.` });
  }
  return words.join(" ");
}

/** Plans `_match`, or with `prefix` `_matchPrefix`. */
export function planMatch(text: Argument, prefix: boolean, context: FilterContext): Condition {
  // The index shows a written row too late for a rule to judge it.
  if (context.trusted) throw badInput(text.path, "a condition in the config cannot use full-text search.");
  if (text.decide((given) => String(given).trim() === "")) {
    if (context.writing) throw unsafeWrite(text, "is blank");
    return always;
  }
  const sparesRows = context.writing && context.negated;
  if (sparesRows && text.decide((given) => wordsOf(given, text) === ""))
    throw unsafeWrite(text, "has no word");
  const words = text.param((given) => wordsOf(given, text));
  const found: Condition = { kind: "match", words, prefix, sparesRows };
  // A NULL vector holds no word. Under a negation that has to be false, not NULL.
  return context.underNegation ? { kind: "not", condition: { kind: "fails", condition: found } } : found;
}

/** Plans `_rank` with its arguments. */
export function rankOperand(fullText: FullText, args: Argument): Extract<Operand, { kind: "rank" }> {
  const query = args.field("query");
  return {
    kind: "rank",
    field: fullText.rank,
    nullable: !!fullText.masked,
    words: query.param((given) => wordsOf(given, query)),
    prefix: args.field("prefix").decide((given) => given === true),
  };
}

/**
 * Like `rankOperand`, for `orderBy`. With `hasCursors` the words are part of the order's id, so a cursor works only
 * for the same search. Without cursors, one plan serves all words.
 */
export function rankOrderOperand(fullText: FullText, args: Argument, hasCursors: boolean): Operand {
  const query = args.field("query");
  const operand = rankOperand(fullText, args);
  const search = hasCursors ? query.decide((given) => wordsOf(given, query)) : query.path;
  return { ...operand, variant: JSON.stringify([search, operand.prefix]) };
}
