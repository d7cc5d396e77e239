import { LRUCache } from "lru-cache";
import { getOrCreate } from "../../../core/collections.js";
import { DatabaseError } from "../../contract.js";

// Statements are sent as text with their values inlined. Prepared statements would return numbers and times in
// binary, which the driver converts, and the server limits their number across all its clients.

const special = /['\\\0]/;
const escapes: Record<string, string> = { "'": "''", "\\": "\\\\", "\0": "\\0" };

/**
 * In GBK, Big5 and Shift JIS a backslash can be the second byte of a character. Adjacent literals are joined, so
 * after a non-ASCII character the backslash goes into a new one.
 */
function escapeAt(character: string, at: number, text: string): string {
  const restart = character !== "'" && text.charCodeAt(at - 1) > 0x7f;
  return (restart ? "' '" : "") + escapes[character];
}

/** A quote is doubled, so that the text cannot end early under any sql_mode or character set. */
export function quoteText(text: string): string {
  return `'${special.test(text) ? text.replace(/['\\\0]/g, escapeAt) : text}'`;
}

/** A placeholder after `start` takes a packed list, and the SQL from there to `end` is repeated for each item. */
export const listMarkers = { start: "/*each*/", item: "@item", end: "/*end*/" };

interface Template {
  head: string;
  /** For each placeholder, the function that formats its value and the SQL that follows it. */
  places: { format(value: string): string; tail: string }[];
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

/** Splits SQL at its placeholders. A `?` inside quotes or a comment is not a placeholder. */
export function splitAtPlaceholders(text: string): string[] {
  const pieces: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length; at = endOfToken(text, at) + 1) {
    if (text[at] !== "?") continue;
    pieces.push(text.slice(start, at));
    start = at + 1;
  }
  pieces.push(text.slice(start));
  return pieces;
}

/** LIMIT and OFFSET take only bare digits. */
const asCount = (value: string) => (/^\d+$/.test(value) ? value : quoteText(value));

const asList = (around: string[]) => (packed: string) =>
  (JSON.parse(packed) as (string | null)[])
    .map((item) => around.join(item === null ? "null" : quoteText(item)))
    .join() || "select null from dual where false";

function parse(text: string): Template {
  const pieces = splitAtPlaceholders(text);
  const places = pieces.slice(1).map((tail, at) => {
    const before = pieces[at] as string;
    if (before.endsWith(listMarkers.start)) {
      const end = tail.indexOf(listMarkers.end);
      return { format: asList(tail.slice(0, end).split(listMarkers.item)), tail: tail.slice(end) };
    }
    const counts = before.endsWith(" ") && /\b(?:limit|offset) +$/i.test(before.slice(-16));
    return { format: counts ? asCount : quoteText, tail };
  });
  return { head: pieces[0] as string, places };
}

const templates = new LRUCache<string, Template>({
  maxSize: 4_000_000,
  sizeCalculation: (_, text) => text.length + 1,
});
/** V8 hashes longer strings by their length alone, which would make cache look-ups slow. */
const maxCachedLength = 16_000;

/** Puts each parameter in the place of its `?`. */
export function interpolate(text: string, parameters: readonly (string | null)[]): string {
  if (parameters.length === 0) return text;
  const { head, places } =
    text.length > maxCachedLength
      ? parse(text)
      : getOrCreate<string, Template>(templates, text, () => parse(text));
  if (places.length !== parameters.length) {
    throw new DatabaseError(
      "INTERNAL",
      `The statement has ${places.length} placeholders outside quotes and comments, and ${parameters.length} values.`,
    );
  }
  let filled = head;
  let at = 0;
  for (const { format, tail } of places) {
    const value = parameters[at++] ?? null;
    filled += (value === null ? "null" : format(value)) + tail;
  }
  return filled;
}
