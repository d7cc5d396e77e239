import { ConfigError } from "../core/errors.js";
import { didYouMean } from "../core/nearest.js";
import type { Finding } from "./model.js";

/** A test for a list of patterns in which `*` is any text. A thing matches by any of its spellings. */
export function matcher(patterns: readonly string[]): (...spellings: string[]) => boolean {
  if (patterns.length === 0) return () => false;
  const sources = patterns.map((each) => each.replace(/[.+?^${}()|[\]\\]/g, "\\$&").replaceAll("*", ".*"));
  const expression = new RegExp(`^(?:${sources.join("|")})$`, "s");
  return (...spellings) => spellings.some((spelling) => expression.test(spelling));
}

/** A misspelt pattern would leave exposed what it was meant to hide. One with no `*` is a name, and must exist. */
export function checkPatterns(
  path: string,
  patterns: readonly string[],
  noun: string,
  known: () => string[],
  findings: Finding[] = [],
): void {
  const specific = patterns.filter((pattern) => pattern !== "*");
  const names = specific.length > 0 ? known() : [];
  const idle = specific.filter((pattern) => {
    const matches = matcher([pattern]);
    return !names.some((name) => matches(name));
  });
  for (const pattern of idle)
    findings.push({ kind: "warning", reason: `matches no ${noun}`, subject: `${path}: ${pattern}` });
  const unknown = idle.find((pattern) => !pattern.includes("*"));
  if (unknown === undefined) return;
  throw new ConfigError({
    path: `${path}.${patterns.indexOf(unknown)}`,
    message: `There is no ${noun} ${JSON.stringify(unknown)}.`,
    hint: didYouMean(unknown, names),
  });
}
