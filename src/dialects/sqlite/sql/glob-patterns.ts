import { getOrCreate } from "../../../core/collections.js";

// LIKE ignores the case of ASCII letters, always, and of no others. GLOB respects case, and has sets of
// characters with which to ignore it.

/** The highest code point that has an upper or lower case form. */
const lastCased = 0x1e943;

let otherCases: Map<string, string> | undefined;

const isOneCharacter = (text: string) => String.fromCodePoint(text.codePointAt(0) ?? 0) === text;

/** The same for all the cases of a letter. Going through upper case joins σ and ς, but the dotless ı is no i. */
function folded(character: string): string {
  const upper = character.toUpperCase();
  const lower = (isOneCharacter(upper) && character !== "ı" ? upper : character).toLowerCase();
  return String.fromCodePoint(lower.codePointAt(0) ?? 0);
}

function casesOf(character: string): string {
  if (!otherCases) {
    otherCases = new Map();
    for (let point = 0; point <= lastCased; point++) {
      const each = String.fromCodePoint(point);
      if (!/\p{Changes_When_Casemapped}/u.test(each)) continue;
      const key = folded(each);
      otherCases.set(key, getOrCreate(otherCases, key, () => "") + each);
    }
  }
  return otherCases.get(folded(character)) ?? character;
}

function matching(character: string, ignoreCase: boolean): string {
  const cases = ignoreCase ? casesOf(character) : character;
  return cases !== character || "*?[".includes(character) ? `[${cases}]` : character;
}

/** A LIKE pattern, whose escape is the backslash, as a GLOB pattern. */
export function likeToGlob(pattern: string, ignoreCase: boolean): string {
  return pattern.replace(/\\(.)|./gsu, (character, escaped?: string) => {
    if (character === "%") return "*";
    return character === "_" ? "?" : matching(escaped ?? character, ignoreCase);
  });
}

/** The GLOB pattern that matches a text in any case. */
export const anyCaseGlob = (text: string) => text.replace(/./gsu, (character) => matching(character, true));
