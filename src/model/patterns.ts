import { ConfigError } from "../core/errors.js";
import { didYouMean } from "../core/nearest.js";

/** A test for a list of patterns in which `*` is any text. A thing matches by any of its spellings. */
export function matcher(patterns: readonly string[]): (...spellings: string[]) => boolean {
  if (patterns.length === 0) return () => false;
  const sources = patterns.map((each) => each.replace(/[.+?^${}()|[\]\\]/g, "\\$&").replaceAll("*", ".*"));
  const expression = new RegExp(`^(?:${sources.join("|")})$`, "s");
  return (...spellings) => spellings.some((spelling) => expression.test(spelling));
}

/** A pattern with no `*` is a name, and a misspelt one would leave exposed what it was meant to hide. */
export function checkPatterns(
  path: string,
  patterns: readonly string[],
  noun: string,
  known: () => string[],
): void {
  const literal = patterns.filter((pattern) => !pattern.includes("*"));
  const names = literal.length > 0 ? known() : [];
  const unknown = literal.find((pattern) => !names.includes(pattern));
  if (unknown === undefined) return;
  throw new ConfigError({
    path: `${path}.${patterns.indexOf(unknown)}`,
    message: `There is no ${noun} ${JSON.stringify(unknown)}.`,
    hint: didYouMean(unknown, names),
  });
}
