import { DatabaseError } from "../contract.js";

// Statements travel as text with their values in place. Prepared ones would return binary numbers and times,
// which the driver converts, and the server allows only so many of them among all its clients.

const special = /['\\\0]/;
const escapes: Record<string, string> = { "'": "''", "\\": "\\\\", "\0": "\\0" };

/** A quote is doubled, so that the text cannot end early under any sql_mode. */
export function quoted(text: string): string {
  return `'${special.test(text) ? text.replace(/['\\\0]/g, (each) => escapes[each] as string) : text}'`;
}

interface Template {
  /** The SQL around the placeholders. */
  pieces: string[];
  /** LIMIT and OFFSET take only bare digits. */
  bare: boolean[];
}

/** The position of the last character of the quoted text or comment that starts at `at`, or else `at`. */
function endOfToken(text: string, at: number): number {
  const character = text[at];
  const until = (closing: string, from: number) => {
    const found = text.indexOf(closing, from);
    return found === -1 ? text.length : found + closing.length - 1;
  };
  if (character === "`") return until("`", at + 1);
  if (character === "/" && text[at + 1] === "*") return until("*/", at + 2);
  if (character === "#" || (character === "-" && text[at + 1] === "-" && text.charCodeAt(at + 2) <= 0x20))
    return until("\n", at);
  if (character !== "'" && character !== '"') return at;
  let end = at + 1;
  while (end < text.length && text[end] !== character) end += text[end] === "\\" ? 2 : 1;
  return end;
}

export function parse(text: string): Template {
  const template: Template = { pieces: [], bare: [] };
  let start = 0;
  for (let at = 0; at < text.length; at = endOfToken(text, at) + 1) {
    if (text[at] !== "?") continue;
    const piece = text.slice(start, at);
    template.pieces.push(piece);
    template.bare.push(piece.endsWith(" ") && /\b(?:limit|offset) +$/i.test(piece.slice(-16)));
    start = at + 1;
  }
  template.pieces.push(text.slice(start));
  return template;
}

const templates = new Map<string, Template>();
const mostCachedCharacters = 4_000_000;
/** V8 hashes longer strings by their length alone. */
const longestCached = 16_000;
let cachedCharacters = 0;

function templateOf(text: string): Template {
  if (text.length > longestCached) return parse(text);
  let template = templates.get(text);
  if (!template) {
    cachedCharacters += text.length;
    if (cachedCharacters > mostCachedCharacters) {
      templates.clear();
      cachedCharacters = text.length;
    }
    template = parse(text);
    templates.set(text, template);
  }
  return template;
}

/** Puts each parameter in the place of its `?`. One inside quotes or a comment is no placeholder. */
export function filledIn(text: string, parameters: readonly (string | null)[]): string {
  if (parameters.length === 0) return text;
  const { pieces, bare } = templateOf(text);
  if (bare.length !== parameters.length) {
    throw new DatabaseError(
      "INTERNAL",
      `The statement has ${bare.length} placeholders outside quotes and comments, and ${parameters.length} values.`,
    );
  }
  let filled = pieces[0] as string;
  for (let at = 0; at < parameters.length; at++) {
    const value = parameters[at] ?? null;
    const literal = value === null ? "null" : bare[at] && /^\d+$/.test(value) ? value : quoted(value);
    filled += literal + pieces[at + 1];
  }
  return filled;
}
