// The recommended config as data, and its text.
import { groupBy } from "../../core/collections.js";
import { isRecord } from "../../core/json.js";
import { lineComment, propertyKey, quote } from "../../generate/text.js";

/** One line of the config, with the comments above it. */
export interface ConfigEntry {
  /** The keys that lead to it, such as `["tables", "user", "columns", "pass", "access"]`. */
  path: string[];
  /** Plain data. An entry with no value prints only its comments. */
  value?: unknown;
  comments?: string[];
}

const membersOf = (value: object) =>
  Object.entries(value).flatMap(([key, member]) =>
    member === undefined ? [] : `${propertyKey(key)}: ${source(member)}`,
  );

/** Plain data as source text. */
function source(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (Array.isArray(value)) return `[${value.map(source).join(", ")}]`;
  return isRecord(value) ? `{ ${membersOf(value).join(", ")} }` : String(value);
}

export const configEntry = (path: string[], value: unknown, ...comments: string[]): ConfigEntry => ({
  path,
  value,
  comments,
});

const lineWidth = 110;

function valueLines(key: string, value: unknown, indent: string): string[] {
  const line = `${key}${source(value)},`;
  if (line.length <= lineWidth || !isRecord(value)) return [line];
  return [`${key}{`, ...membersOf(value).map((member) => `${indent}  ${member},`), `${indent}},`];
}

/** The members of the object that holds `settings`, whose paths agree up to `depth`. */
function memberLines(settings: readonly ConfigEntry[], depth: number): string[] {
  const indent = "  ".repeat(depth + 1);
  return [...groupBy(settings, ({ path }) => path[depth] ?? "")].flatMap(([name, own]) => {
    const key = `${indent}${propertyKey(name)}: `;
    if (own.every(({ path }) => path.length === depth + 1)) {
      return own.flatMap(({ value, comments = [] }) => [
        ...comments.map((text) => indent + lineComment(text)),
        ...(value === undefined ? [] : valueLines(key, value, indent)),
      ]);
    }
    const inner = memberLines(own, depth + 1);
    const oneLine = `${key}{ ${inner
      .map((line) => line.trim())
      .join(" ")
      .slice(0, -1)} },`;
    const fits = oneLine.length <= lineWidth && own.every(({ comments = [] }) => comments.length === 0);
    return fits ? [oneLine] : [`${key}{`, ...inner, `${indent}},`];
  });
}

export function configText(header: readonly string[], settings: readonly ConfigEntry[]): string {
  return [
    'import { defineConfig } from "rowgate";',
    "",
    ...header.map(lineComment),
    "export default defineConfig({",
    ...memberLines(settings, 0),
    "});",
    "",
  ].join("\n");
}
