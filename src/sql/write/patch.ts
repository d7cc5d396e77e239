import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import type { Column } from "../../model/model.js";
import { type JsonPatch, type JsonPath, type PatchSize, placeholder } from "../../plan/patch/patch.js";
import type { Change } from "../../plan/write.js";
import type { Inputs } from "../inputs.js";
import type { Scope } from "../scope.js";
import { spaced } from "../statement.js";

/** Why a statement refused a patch: an entry of one of its lists of expectations, or an unusable stored value. */
export interface Refusal {
  position: number;
  reason: (typeof reasons)[number];
  at: number;
}

const reasons = ["unusable", "objects", "arrays"] as const;

// An error on MySQL can carry only a number that is written in the statement. `at` is at most `maxPathKeys`.
const numberOf = ({ position, reason, at }: Refusal) =>
  (position + 1) * 10_000 + reasons.indexOf(reason) * 1000 + at;

export const refusalOf = (number: number): Refusal => ({
  position: Math.floor(number / 10_000) - 1,
  reason: reasons[Math.floor(number / 1000) % 10] ?? "unusable",
  at: number % 1000,
});

/** A function of SQLite takes at most 127 arguments. */
const editsPerCall = 50;

function inCalls<Edit>(document: SQL, edits: readonly Edit[], call: (json: SQL, some: Edit[]) => SQL): SQL {
  let json = document;
  for (let at = 0; at < edits.length; at += editsPerCall)
    json = call(json, edits.slice(at, at + editsPerCall));
  return json;
}

/** A column's value after each change's patch. */
export function patchedSql(scope: Scope, changes: Inputs<Change>, column: Column, size: PatchSize): SQL {
  if (column.type.dimensions === 0) return patchedJson(scope, changes, column, size);
  const { fragments, codecs } = scope.compiler.dialect;
  const { type, position } = column;
  const list = (name: "add" | "remove") =>
    changes.cell(
      type,
      (change) => {
        const patch = change.patches?.[position];
        return codecs.encode(type, patch?.kind === "array" ? patch[name] : []);
      },
      column,
    );
  const refusal = numberOf({ position, reason: "unusable", at: 0 });
  return assertDefined(fragments.patch.array)(
    type,
    scope.value(column),
    list("add"),
    list("remove"),
    refusal,
  );
}

/** A patch that is smaller than `size` is padded with edits that do nothing. */
function patchedJson(scope: Scope, changes: Inputs<Change>, column: Column, size: PatchSize): SQL {
  const { fragments, codecs } = scope.compiler.dialect;
  const { patch: json, types } = fragments;
  const { type, position } = column;
  type Read<T> = (patch: JsonPatch) => T | undefined;

  function from<T>(change: Change, read: Read<T>): T | undefined {
    const patch = change.patches?.[position];
    return patch?.kind === "json" ? read(patch) : undefined;
  }
  const value = (read: Read<string>, padding: string | null) =>
    changes.cell(types.json, (change) => codecs.encode(type, from(change, read) ?? padding), column);
  const editPath = (read: Read<JsonPath>) =>
    changes.cell(types.text, (change) => json.editPath(from(change, read)), column);
  const lookupPath = (read: Read<JsonPath>) =>
    changes.cell(
      types.text,
      (change) => {
        const keys = from(change, read);
        return keys ? json.lookupPath(keys) : null;
      },
      column,
    );
  const each = <T>(list: keyof PatchSize, make: (at: number) => T) =>
    Array.from({ length: size[list] }, (_, at) => make(at));

  const stored = json.document(scope.value(column));
  const refuse = (reason: Refusal["reason"], at: number) =>
    json.refuse(stored, numberOf({ position, reason, at }));
  const expect = (list: "objects" | "arrays", wanted: string) =>
    each(list, (at) => {
      const found = json.typeAt(
        stored,
        lookupPath((patch) => patch[list][at]?.path),
      );
      return sql`when ${found} not in ('${sql.raw(wanted)}', 'null') then ${refuse(list, at)}`;
    });
  const checks = [...expect("objects", "object"), ...expect("arrays", "array")];

  const merged = json.merge(
    stored,
    (rewrite = (text) => text) => value((patch) => rewrite(patch.merge), "{}"),
    {
      depth: size.depth,
      removesKeys: size.removesKeys > 0,
    },
  );
  const removals = each("removals", (at) => editPath((patch) => patch.removals[at]));
  const entries: { path: SQLWrapper; value: SQLWrapper }[] = [
    ...each("sets", (at) => ({
      path: editPath((patch) => patch.sets[at]?.path),
      value: json.first(value((patch) => patch.sets[at]?.value, "[0]")),
    })),
    ...each("appends", (at) => ({
      path: editPath((patch) => patch.appends[at]?.path),
      value: json.appended(
        stored,
        lookupPath((patch) => patch.appends[at]?.path),
        value((patch) => patch.appends[at]?.items, "[]"),
      ),
    })),
  ];
  let edited = inCalls(inCalls(merged, removals, json.remove), entries, json.set);
  edited = json.unlessKeysRepeat?.(stored, edited, entries.length > 0 ? placeholder : undefined) ?? edited;
  if (size.rootItems > 0) {
    const items = value((patch) => patch.rootItems, null);
    const appended = json.appended(stored, fragments.literal(json.lookupPath([])), items);
    edited = sql`case when ${items} is null then ${edited} else ${appended} end`;
  }
  if (size.replacement > 0) edited = sql`coalesce(${value((patch) => patch.replacement, null)}, ${edited})`;
  // MariaDB's functions return NULL for a document that is invalid or too deep.
  const result = sql`coalesce(${edited}, ${refuse("unusable", 0)})`;
  return checks.length > 0 ? sql`case ${spaced(...checks)} else ${result} end` : result;
}
