import { ValueProblem } from "../../model/values/value-problem.js";
import { checkText } from "../../model/values/values.js";
import type { SqlOperator } from "./operator.js";
import type { SqlBuilder } from "./operator-sql.js";

const maxPatternCharacters = 4000;

// Running a client's pattern here could stall the process, so `matchesAnyText` rewrites its text instead. In the
// rewritten pattern, "x" is anything that needs a character, and "~" is any text.

const anchors: Record<string, string> = { "\\A": "^", "\\Z": "$", "\\z": "$" };
const escapeOrClass = /\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]/gs;
const innermostGroup = /\(([^()]*)\)([*?+]?)/g;

const isUniversal = (branch: string) =>
  /^[~^$]*$/.test(branch) && (branch.includes("~") || !branch.includes("^") || !branch.includes("$"));

/** Drops the optional parts of each branch, and returns the branch that matches the most. It takes no groups. */
function widestBranch(pattern: string): string {
  const branches = pattern
    .replaceAll(".*", "~")
    .replace(/[^|][*?]/g, "")
    .split("|");
  return (
    branches.find((each) => isUniversal(each) && each.includes("~")) ?? branches.find(isUniversal) ?? "x"
  );
}

/** Whether the pattern plainly matches every text, as `.*`, `^` and `draft|` do. */
export function matchesAnyText(pattern: string): boolean {
  let rest = pattern
    .replace(escapeOrClass, (token) => anchors[token] ?? (/^\[(\\s\\S|\\S\\s)\]$/.test(token) ? "." : "x"))
    .replace(/\(\?[a-z-]+\)|(?<=\()\?(?:[a-z-]*:|P?<\w+>)|(?<=[*+?}])[?+]/g, "")
    .replace(/\{0,\}/g, "*")
    .replace(/\{0(?:,\d+)?\}/g, "?")
    .replace(/\{\d+(?:,\d*)?\}/g, "+")
    .replace(/[^.^$|()*?+]/g, "x");
  for (let before = ""; rest !== before; ) {
    before = rest;
    rest = rest.replace(innermostGroup, (_, inside: string, repeat: string) => {
      if (inside === ".") return `.${repeat}`;
      const widest = widestBranch(inside);
      if (repeat !== "*" && repeat !== "?") return widest;
      return widest.includes("~") || inside === ".+" ? "~" : "";
    });
  }
  return isUniversal(widestBranch(rest));
}

function checkPattern(given: unknown): string {
  const pattern = checkText(String(given));
  if (pattern.length > maxPatternCharacters)
    throw new ValueProblem(`a pattern can have at most ${maxPatternCharacters} characters`);
  return pattern;
}

export function regexOperator(ignoreCase: boolean): SqlOperator {
  const build: SqlBuilder = ({ fragments, type, left, right }) =>
    fragments.regex(type, left, right, ignoreCase);
  return {
    type: "String",
    description: `A regular expression in the database's syntax${ignoreCase ? ", ignoring case" : ""}.`,
    costly: true,
    parse: checkPattern,
    unsafe: (given) => matchesAnyText(checkPattern(given)) && "is a pattern that matches any text",
    sql: { postgres: build, mysql: build, mariadb: build },
  };
}
