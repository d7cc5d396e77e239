import { foldName, isWord, tokenize } from "../tokens.js";

export interface Trigger {
  event: "insert" | "update" | "delete" | undefined;
  /** The folded names in `UPDATE OF a, b`. Without that list, an update of any column fires it. */
  columns?: string[];
  /** It may call `raise(ignore)`, which drops the row without an error. */
  mayIgnore: boolean;
}

const events = ["insert", "update", "delete"] as const;

/** Reads what a trigger fires on from its CREATE statement. */
export function readTrigger(source: string): Trigger {
  const tokens = tokenize(source);
  const at = tokens.findIndex((token) => isWord(token, ...events));
  const end = tokens.findIndex((token, place) => place > at && isWord(token, "on"));
  const listed = isWord(tokens[at + 1], "of") ? tokens.slice(at + 2, end) : undefined;
  return {
    event: events.find((event) => isWord(tokens[at], event)),
    columns: listed?.filter(({ source: text }) => text !== ",").map(({ text }) => foldName(text)),
    mayIgnore: /\bignore\b/i.test(source),
  };
}
