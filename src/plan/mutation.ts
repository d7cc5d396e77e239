import { sameMembers } from "../core/collections.js";
import { badInput } from "../core/errors.js";
import { undecidedMarkerError } from "../model/behaviours/soft-delete.js";
import type { Column, Model, MutationMethod, Table, UniqueKey } from "../model/model.js";
import { canSkipDuplicates, isView, upsertKeys } from "../model/tables/keys.js";
import type { Argument } from "./argument.js";
import { ChangeReader, expectedVersion, type InputLocation, withRowKey } from "./changes.js";
import { planWriteWhere } from "./filter/where.js";
import { columnsByEnum } from "./groups.js";
import { atLeast } from "./window.js";
import type { Change, MutationPlan, Removal } from "./write.js";

export const defaultAtMost = 1000;

type Input = Record<string, unknown>;
const top: InputLocation = { path: "" };

/**
 * Plans one mutation field. The input rows are read again for each request, and never affect the plan's
 * shape.
 */
export function planMutation(
  table: Table,
  method: MutationMethod,
  args: Argument,
  result: MutationPlan["result"],
  model: Model,
): MutationPlan {
  // An undecided marker is refused while planning, so that a filter which matches no row fails too.
  if (table.softDelete?.undecided && /^(delete|restore|purge)/.test(method))
    throw undecidedMarkerError(table);
  const flag = (name: string) => args.field(name).decide((value) => value === true);
  const read = <T>(convert: (reader: ChangeReader, given: Input) => T) =>
    args.perRequest((given) => convert(new ChangeReader(model.limits), given as Input));
  const rows = (name: string, each: (reader: ChangeReader, item: Input, place: InputLocation) => Change) =>
    read((reader, given) =>
      reader.each(given[name] ?? {}, { path: name }, true, (item, place) => each(reader, item, place)),
    );
  const inputs = method.endsWith("Many") ? "inputs" : "input";
  const base = { table, result };

  switch (method) {
    case "create":
    case "createMany": {
      const changes = rows(inputs, (reader, item, place) => reader.input(table, item, place));
      const skipDuplicates = flag("skipDuplicates");
      if (skipDuplicates && !canSkipDuplicates(table))
        throw badInput(
          "skipDuplicates",
          `the database cannot skip rows in ${isView(table) ? "a view" : "a table that has a deferrable key"}.`,
        );
      return { ...base, kind: "create", changes, skipDuplicates };
    }
    case "upsert":
    case "upsertMany": {
      const changes = rows(inputs, (reader, item, place) =>
        Object.assign(reader.input(table, item, place), {
          expectedVersion: expectedVersion(table, item, place),
        }),
      );
      return {
        ...base,
        kind: "upsert",
        changes,
        on: conflictKey(table, args.field("on")),
        overwrite: flag("overwrite"),
      };
    }
    case "update": {
      const changes = read((reader, given) => [
        withRowKey(table, given, top, reader.update(table, given, top)),
      ]);
      return { ...base, kind: "byKey", action: "update", changes };
    }
    case "updateMany": {
      const changes = rows("updates", (reader, item, place) =>
        withRowKey(table, item, place, reader.update(table, item, place)),
      );
      return { ...base, kind: "byKey", action: "update", changes };
    }
    case "delete":
    case "restore":
    case "purge":
      return {
        ...base,
        kind: "byKey",
        action: method,
        changes: read((_, given) => [withRowKey(table, given, top)]),
      };
    default:
      return {
        ...base,
        kind: "where",
        action: method.replace(/Where$/, "") as "update" | Removal,
        where: planWriteWhere(table, args, model),
        change: read((reader, given) => withoutNested(reader.update(table, given, top))),
        atMost: args.field("atMost").param((value) => atLeast(0, value ?? defaultAtMost)),
      };
  }
}

function withoutNested(change: Change): Change {
  const [nested] = change.nested ?? [];
  if (nested)
    throw badInput(
      nested.path,
      "a write by filter takes no nested writes. Set the foreign key, or update by key.",
    );
  return change;
}

function conflictKey(table: Table, on: Argument): UniqueKey {
  const listed = on.decide((names) => (names as string[] | null | undefined)?.join());
  const columns =
    listed === undefined ? (table.key ?? []) : columnsByEnum(table, listed.split(",").filter(Boolean));
  const keys = upsertKeys(table);
  // The client need not list the tenant column or the soft-delete column in `on`.
  const listedColumns = (all: readonly Column[]) =>
    all.filter((column) => column !== table.softDelete?.column && !column.scoped);
  const key = keys.find((each) => sameMembers(listedColumns(each.columns), listedColumns(columns)));
  if (key) return key;
  const choices = keys
    .map((each) => `[${each.columns.map((column) => column.enumValue).join(", ")}]`)
    .join(" or ");
  const problem =
    listed === undefined
      ? "the primary key is in no input"
      : "these columns are not a unique key that an upsert can use";
  throw badInput("on", `${problem}. Use ${choices}.`);
}
