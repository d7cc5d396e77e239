// Infers foreign keys that the database does not declare, from column names and then from stored values.

import { isInForeignKey } from "../../catalog/catalog.js";
import { groupBy } from "../../core/collections.js";
import { isInteger } from "../../model/column-abilities.js";
import type { Column, Table } from "../../model/model.js";
import { singular, wordsOf } from "../../model/naming/words.js";
import { constantDefault } from "../../model/tables/column-defaults.js";
import { isView } from "../../model/tables/keys.js";
import { withoutNulls } from "../doubts/check.js";
import type { RowSampler } from "../row-sampler.js";

/** A column that holds the key of another table. */
export interface InferredForeignKey {
  table: Table;
  column: Column;
  /** The column's name without its "id". */
  role: string[];
  target: Table;
  targetKey: Column;
  /** The value 0 means that the row has no parent. */
  zeroIsNone?: boolean;
  /** For a polymorphic link: the column that names the target, and what it holds for this one. */
  discriminator?: { column: Column; value: string };
}

/**
 * Without a foreign key, deletes leave some orphans. A larger share than this means that the name was
 * misleading.
 */
const maxOrphanShare = 0.2;

const soleKey = ({ key }: Table) => (key?.length === 1 ? key[0] : undefined);
export const nounOf = (table: Table) => singular(wordsOf(table.catalog.name));
const comparable = (a: Column, b: Column) =>
  (isInteger(a) && isInteger(b)) ||
  (a.type.kind === b.type.kind && ["text", "uuid", "bytes"].includes(a.type.kind) && a.type.dimensions === 0);

export class ForeignKeyFinder {
  readonly #byNoun: Map<string, Table[]>;
  readonly #byKeyName: Map<string | undefined, Table[]>;

  constructor(
    private readonly tables: readonly Table[],
    private readonly sampler: RowSampler,
  ) {
    const targets = tables.filter((table) => soleKey(table) && table.can.read && !isView(table));
    this.#byNoun = groupBy(targets, (table) => nounOf(table).join("_"));
    this.#byKeyName = groupBy(targets, (table) => soleKey(table)?.name);
  }

  async find(): Promise<InferredForeignKey[]> {
    const links: InferredForeignKey[] = [];
    for (const table of this.tables.filter((each) => each.can.read && !isView(each))) {
      for (const column of table.columns) {
        const words = column.name === "pid" ? ["parent", "id"] : wordsOf(column.name);
        const declared =
          isInForeignKey(table.catalog, column) ||
          table.relations.some(({ owning, hops }) => owning && hops[0].from.includes(column));
        if (
          declared ||
          !column.readable ||
          column === soleKey(table) ||
          words.length < 2 ||
          words.at(-1) !== "id"
        )
          continue;
        const role = words.slice(0, -1);
        const typeColumn = table.columns.find(
          (each) => each.type.kind === "text" && wordsOf(each.name).join() === [...role, "type"].join(),
        );
        const plain = await this.#plainLink(table, column, role);
        // A table with `user_id` and `user_type` is polymorphic only if the type column holds class names.
        const polymorphic = typeColumn ? await this.#polymorphicLinks(table, column, role, typeColumn) : [];
        links.push(...(polymorphic.length > 0 ? polymorphic : plain));
      }
    }
    return links;
  }

  /** The one table that a column's name points at. */
  #targetOf(table: Table, column: Column, role: string[]): Table | undefined {
    if (role.join() === "parent") return table;
    const noun = singular(role).join("_");
    const own = nounOf(table);
    // In sys_user, dept_id means sys_dept.
    const prefixed = own.map((_, at) => [...own.slice(0, own.length - 1 - at), noun].join("_"));
    const candidates = [this.#byKeyName.get(column.name), ...prefixed.map((name) => this.#byNoun.get(name))];
    return candidates.find((found) => found?.length === 1 && found[0] !== table)?.[0];
  }

  async #plainLink(table: Table, column: Column, role: string[]): Promise<InferredForeignKey[]> {
    const target = this.#targetOf(table, column, role);
    const targetKey = target && soleKey(target);
    if (!target || !targetKey || !comparable(column, targetKey)) return [];
    const sampled = await this.sampler.links(table, [column], target, [targetKey]);
    const zeros = sampled.filter(({ value }) => value === "0");
    const others = sampled.filter(({ value }) => value !== "0");
    if (others.filter(({ found }) => !found).length > others.length * maxOrphanShare) return [];
    const zeroIsNone =
      isInteger(column) && (zeros.length > 0 ? !zeros[0]?.found : constantDefault(column.catalog) === "0");
    return [{ table, column, role, target, targetKey, zeroIsNone }];
  }

  /** Rails stores "Admin::Post" in the type column, and Laravel "App\Models\Post". */
  async #polymorphicLinks(
    table: Table,
    column: Column,
    role: string[],
    typeColumn: Column,
  ): Promise<InferredForeignKey[]> {
    const classes = new Set(
      withoutNulls((await this.sampler.values(table, [typeColumn])).get(typeColumn) ?? []),
    );
    return [...classes].sort().flatMap((value) => {
      const nouns = [value, value.split(/::|\\/).at(-1) ?? ""].map((name) =>
        singular(wordsOf(name)).join("_"),
      );
      const [target, other] = nouns.map((noun) => this.#byNoun.get(noun)).find(Boolean) ?? [];
      const targetKey = target && !other ? soleKey(target) : undefined;
      if (!target || !targetKey || !comparable(column, targetKey)) return [];
      return { table, column, role, target, targetKey, discriminator: { column: typeColumn, value } };
    });
  }
}
