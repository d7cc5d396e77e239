import { getOrCreate, groupBy } from "../../core/collections.js";
import { isTime } from "../../model/column-abilities.js";
import type { Table } from "../../model/model.js";
import { camelCase, plural, wordsOf } from "../../model/naming/words.js";
import { isUnique } from "../../model/tables/keys.js";
import { type ConfigEntry, configEntry } from "./config-text.js";
import { isPrismaJunction } from "./frameworks.js";
import { type InferredForeignKey, nounOf } from "./infer-foreign-keys.js";

/** Hands out field names that a table does not have yet. */
class FieldNames {
  readonly #taken = new Map<Table, Set<string>>();

  /** Reserves the first of the wanted names that is free. Each name is a list of words. */
  reserve(table: Table, ...wanted: string[][]): string | undefined {
    const taken = getOrCreate(
      this.#taken,
      table,
      () => new Set([...table.columns, ...table.relations].map(({ field }) => field)),
    );
    const name = wanted.map(camelCase).find((each) => !taken.has(each));
    if (name !== undefined) taken.add(name);
    return name;
  }
}

/**
 * A table's noun without the prefix that it shares with the related table: next to sys_dept, sys_user is
 * "user".
 */
function shortNoun(table: Table, neighbour: Table): string[] {
  const [own, other] = [nounOf(table), nounOf(neighbour)];
  const first = own.findIndex((word, at) => word !== other[at]);
  return first === -1 ? own.slice(-1) : own.slice(first);
}

/**
 * Whether a table only joins two others: it has two references, and otherwise only its own key and
 * timestamps.
 */
function isJunction(table: Table, links: readonly InferredForeignKey[]): boolean {
  const linking = links.map(({ column }) => column);
  const others = table.columns.filter(
    (column) => !linking.includes(column) && !isTime(column) && !table.key?.includes(column),
  );
  return (
    links.length === 2 &&
    others.length === 0 &&
    links.every((link) => !link.discriminator && link.target !== table)
  );
}

function manyToMany(near: InferredForeignKey, far: InferredForeignKey, names: FieldNames): ConfigEntry[] {
  const junction = near.table;
  const nameFor = ({ role }: InferredForeignKey) => [
    plural(role),
    [...plural(role), "via", ...nounOf(junction)],
  ];
  const field = names.reserve(near.target, ...nameFor(far));
  if (!field) return [];
  const through = {
    table: junction.name,
    from: { [near.targetKey.name]: near.column.name },
    to: { [far.column.name]: far.targetKey.name },
  };
  const reverse = names.reserve(far.target, ...nameFor(near));
  return [
    configEntry(["tables", near.target.name, "relations", field], {
      table: far.target.name,
      through,
      reverse,
    }),
  ];
}

function childNames({ table, target, column, role }: InferredForeignKey): string[][] {
  const noun = (words: string[]) => (isUnique(table, [column]) ? words : plural(words));
  const own = table === target && role.join() === "parent" ? ["children"] : noun(shortNoun(table, target));
  return [own, [...noun(nounOf(table)), "by", ...role]];
}

function toParent(link: InferredForeignKey, names: FieldNames): ConfigEntry[] {
  const { table, column, role, target, targetKey, zeroIsNone } = link;
  const field = names.reserve(table, role, [...role, "row"]);
  if (!field) return [];
  const relation = {
    table: target.name,
    on: { [column.name]: targetKey.name },
    none: zeroIsNone ? 0 : undefined,
    reverse: names.reserve(target, ...childNames(link)),
  };
  return [configEntry(["tables", table.name, "relations", field], relation)];
}

function polymorphic(link: InferredForeignKey, names: FieldNames): ConfigEntry[] {
  const { table, column, role, target, targetKey, discriminator } = link;
  const field = names.reserve(target, ...childNames(link));
  if (!field || !discriminator) return [];
  const relation = {
    table: table.name,
    on: { [targetKey.name]: column.name },
    where: { [discriminator.column.name]: discriminator.value },
    reverse: names.reserve(table, nounOf(target), [...role, ...nounOf(target)]),
  };
  return [configEntry(["tables", target.name, "relations", field], relation)];
}

/** Names a relation through Prisma's `_PostToTag` as Prisma's own client does: `post.tags`. */
function prismaNames(table: Table, names: FieldNames): ConfigEntry[] {
  return table.relations.flatMap(({ hops: [near, far], field, target }) => {
    const implicit =
      far &&
      target !== table &&
      isPrismaJunction(near.target.catalog) &&
      /[a-z\d]To[A-Z]/.test(near.target.catalog.name);
    const name = implicit ? names.reserve(table, wordsOf(target.stems.many)) : undefined;
    return name ? configEntry(["tables", table.name, "relations", field], { name }) : [];
  });
}

export function relationSettings(
  tables: readonly Table[],
  links: readonly InferredForeignKey[],
): ConfigEntry[] {
  const names = new FieldNames();
  const renamed = tables.flatMap((table) => prismaNames(table, names));
  const added = [...groupBy(links, ({ table }) => table)].flatMap(([table, own]) => {
    const [near, far] = own;
    if (near && far && isJunction(table, own)) return manyToMany(near, far, names);
    return own.flatMap((link) => (link.discriminator ? polymorphic(link, names) : toParent(link, names)));
  });
  return [...renamed, ...added];
}

/**
 * Leaves id columns out of `_search`. By default it looks in every text column, where a word would match
 * random ids.
 */
export function searchSetting(
  table: Table,
  links: readonly InferredForeignKey[],
  secrets: ReadonlySet<string>,
): ConfigEntry[] {
  const keys = new Set([
    ...table.catalog.foreignKeys.flatMap(({ columns }) => columns),
    ...links.filter((link) => link.table === table).map(({ column }) => column.name),
    // A key that is a code or a name is worth searching.
    ...(table.key ?? [])
      .map(({ name }) => name)
      .filter((name) =>
        wordsOf(name)
          .at(-1)
          ?.match(/^(id|uuid|guid)$/),
      ),
  ]);
  const searched = table.searched.map(({ name }) => name).filter((name) => !secrets.has(name));
  const kept = searched.filter((name) => !keys.has(name));
  return kept.length < searched.length ? [configEntry(["tables", table.name, "search"], kept)] : [];
}
