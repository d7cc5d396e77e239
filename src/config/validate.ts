import type { z } from "zod";
import { didYouMean } from "../core/did-you-mean.js";
import { assertDefined, ConfigError } from "../core/errors.js";
import { configSchema, type Settings } from "./schema.js";

/** Checks a config and fills in its defaults. The first mistake is reported by its path. */
export function validateConfig(config: unknown): Settings {
  const result = configSchema.safeParse(config, { error: describe });
  if (result.success) return result.data;
  const { issue, path } = mostSpecific(assertDefined(result.error.issues[0]), []);
  if (issue.code === "unrecognized_keys") path.push(assertDefined(issue.keys[0]));
  throw new ConfigError({ path: path.join("."), message: issue.message.replace(/(?<![.?])$/, ".") });
}

function describe(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "unrecognized_keys") {
    const key = assertDefined(issue.keys[0]);
    const known = Object.keys((issue.inst as z.ZodObject).shape);
    return `Unknown key ${JSON.stringify(key)}. ${didYouMean(key, known)}`;
  }
  if (issue.code === "invalid_key") return issue.issues[0]?.message;
  if (issue.code === "invalid_value" && typeof issue.input === "string" && issue.values.length > 1) {
    return `Unknown value ${JSON.stringify(issue.input)}. ${didYouMean(issue.input, issue.values.map(String))}`;
  }
  return undefined;
}

/**
 * A failed union has an issue for each alternative. This picks the alternative that the value was evidently
 * meant for.
 */
function mostSpecific(
  issue: z.core.$ZodIssue,
  above: PropertyKey[],
): { issue: z.core.$ZodIssue; path: PropertyKey[] } {
  const path = [...above, ...issue.path];
  if (issue.code !== "invalid_union") return { issue, path };
  const all = issue.errors.flat();
  const meant =
    all.find((each) => each.code === "unrecognized_keys") ??
    all.find((each) => each.path.length > 0 || each.message.startsWith("Unknown value"));
  if (meant) return mostSpecific(meant, path);
  const expected = all.map(
    (each) => /expected (?:one of )?([^,.]+)/i.exec(each.message)?.[1] ?? each.message,
  );
  return { issue: { ...issue, message: `Expected ${[...new Set(expected)].join(" or ")}.` }, path };
}
