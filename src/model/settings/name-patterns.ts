import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import { warning } from "../findings.js";
import type { Finding } from "../model.js";

function anyOf(patterns: readonly string[]): (text: string) => boolean {
  const sources = patterns.map((each) => each.replace(/[.+?^${}()|[\]\\]/g, "\\$&").replaceAll("*", ".*"));
  const expression = new RegExp(`^(?:${sources.join("|")})$`, "s");
  return (text) => patterns.length > 0 && expression.test(text);
}

/**
 * Builds a test for a list of patterns in which `*` is any text. Only patterns with a dot are tried on the
 * qualified names, because `p*` would otherwise match every table of the schema `public`.
 */
export function patternMatcher(
  patterns: readonly string[],
): (name: string, ...qualified: string[]) => boolean {
  const [plain, dotted] = [anyOf(patterns), anyOf(patterns.filter((pattern) => pattern.includes(".")))];
  return (name, ...qualified) => plain(name) || qualified.some(dotted);
}

/**
 * Warns of patterns that match nothing, because a misspelt one would leave exposed what it was meant to hide.
 * A pattern with no `*` is a name, and it is an error if that does not exist.
 */
export function checkPatterns(
  path: string,
  patterns: readonly string[],
  noun: string,
  known: () => string[],
  findings: Finding[] = [],
): void {
  const specific = patterns.filter((pattern) => pattern !== "*");
  const names = specific.length > 0 ? known() : [];
  const unmatched = specific.filter((pattern) => {
    const matches = patternMatcher([pattern]);
    return !names.some((name) =>
      name.includes(".") && name !== pattern ? matches("", name) : matches(name),
    );
  });
  for (const pattern of unmatched) findings.push(warning(`matches no ${noun}`, `${path}: ${pattern}`));
  const unknown = unmatched.find((pattern) => !pattern.includes("*"));
  if (unknown === undefined) return;
  throw new ConfigError({
    path: `${path}.${patterns.indexOf(unknown)}`,
    message: `There is no ${noun} ${JSON.stringify(unknown)}.`,
    hint: didYouMean(unknown, names),
  });
}
