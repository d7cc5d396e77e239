// Once MariaDB's JSON_MERGE_PATCH has removed an object's first key, it ignores the patch's earlier members for
// the next key. So each object that loses keys first gets an extra key at its front, which is removed last.
import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { isRecord, parseJson, stringifyJson } from "../../../core/json.js";
import type { PatchFragments } from "../../patch-fragments.js";

const extraKey = JSON.stringify(randomUUID());

function withoutNulls(patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const kept = Object.entries(patch).filter(([, value]) => value !== null);
  return Object.fromEntries(kept.map(([key, value]) => [key, withoutNulls(value)]));
}

/** The objects of a patch that hold a null, each with only the extra key. It is text, to keep that key first. */
function extraKeys(patch: unknown, value: string): string | undefined {
  if (!isRecord(patch)) return undefined;
  const members = Object.entries(patch).flatMap(([key, member]) => {
    const inner = extraKeys(member, value);
    return inner ? [`${JSON.stringify(key)}:${inner}`] : [];
  });
  if (Object.values(patch).includes(null)) members.unshift(`${extraKey}:${value}`);
  return members.length > 0 ? `{${members.join()}}` : undefined;
}

export const mergeWithRemovals: PatchFragments["merge"] = (document, patch) => {
  const extra = (value: string) => patch((text) => extraKeys(parseJson(text), value) ?? "{}");
  const added = sql`json_merge_patch(${document}, ${patch((text) => stringifyJson(withoutNulls(parseJson(text))))})`;
  const removed = sql`json_merge_patch(json_merge_preserve(${extra("0")}, ${added}), ${patch()})`;
  return sql`json_merge_patch(${removed}, ${extra("null")})`;
};
