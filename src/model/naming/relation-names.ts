import type { Settings } from "../../config/schema.js";
import type { Column, Finding, Relation, Table } from "../model.js";
import type { ForeignKey } from "../relations/foreign-keys.js";
import { assignUniqueNames, nameRequest } from "./name-clashes.js";
import { fieldName, rewriteColumnName, rewriteTableName } from "./naming-rules.js";
import { capitalize, pascalCase, singular, singularWord, wordsOf } from "./words.js";

/**
 * Names the relations that come from foreign keys. Each name depends on its own key alone, so adding a key
 * never renames an existing field.
 */
export class RelationNames {
  constructor(private readonly naming: Settings["naming"]) {}

  toOne(key: ForeignKey): string {
    const stem = this.#stem(key);
    if (stem === undefined) {
      return this.#namedAfterTarget(key)
        ? `${key.target.stems.one}Row`
        : this.by(key.target.stems.one, key.columns);
    }
    const name = fieldName(stem, this.naming);
    const taken = key.table.columns.some((column) => column.field === name);
    return taken ? this.by(key.target.stems.one, key.columns) : name;
  }

  reverse(key: ForeignKey, many: boolean, long = false): string {
    const name = many ? key.table.stems.many : key.table.stems.one;
    return this.#namedAfterTarget(key) && !long ? name : `${name}By${this.#role(key)}`;
  }

  throughJunction(near: ForeignKey, far: ForeignKey): string {
    const junction = near.table;
    const via = `${far.target.stems.many}Via${capitalize(junction.stems.type)}`;
    if (near.target === far.target) return `${via}By${this.#role(far)}`;
    const theirs = [near.target, far.target].flatMap((table) => this.#ownWords(table)).map(singularWord);
    const plain = this.#ownWords(junction).every((word) => theirs.includes(singularWord(word)));
    return plain ? far.target.stems.many : via;
  }

  by(name: string, columns: readonly Column[]): string {
    return `${name}By${joinedFields(columns)}`;
  }

  #spelling(column: Column): string {
    return column.settings.name ?? rewriteColumnName(column.name, this.naming);
  }

  #ownWords(table: Table): string[] {
    return singular(wordsOf(rewriteTableName(table.catalog.name, this.naming)));
  }

  /** The name of a single-column foreign key without its id suffix, or undefined if it has no such suffix. */
  #stem({ columns: [column, ...others] }: ForeignKey): string | undefined {
    if (!column || others.length > 0) return undefined;
    const spelling = this.#spelling(column);
    const words = wordsOf(spelling);
    if (words.length < 2 || words.at(-1) !== "id") return undefined;
    return this.naming.keepDatabaseNames ? spelling.replace(/_?id$/i, "") : words.slice(0, -1).join("_");
  }

  #role(key: ForeignKey): string {
    const stem = this.#stem(key);
    return stem === undefined ? joinedFields(key.columns) : pascalCase(wordsOf(stem));
  }

  #namedAfterTarget(key: ForeignKey): boolean {
    const [column, ...others] = key.columns;
    if (!column || others.length > 0) return false;
    const stem = singular(wordsOf(this.#stem(key) ?? this.#spelling(column))).join();
    const { target } = key;
    const spellings = [this.#ownWords(target), singular(wordsOf(target.name)), wordsOf(target.stems.one)];
    return spellings.some((words) => words.join() === stem);
  }
}

export function joinedFields(columns: readonly Column[]): string {
  return columns.map((column) => capitalize(column.field)).join("And");
}

/** Whether the config chose the relation's name, by declaring or renaming it. */
export const hasConfiguredName = ({ enforced, generatedName }: Relation) => !enforced || !!generatedName;

/** Makes a table's relation fields unique, among themselves and beside its columns. */
export function assignRelationNames({ columns, relations, stems }: Table, findings: Finding[]): void {
  const requests = relations.map((each) => {
    const rank = hasConfiguredName(each) ? "configured" : each.alias ? "alias" : "other";
    return nameRequest(each, "field", each.field, rank, each.origin);
  });
  const reserved = ["_id", ...columns.map(({ field }) => field)];
  assignUniqueNames(requests, { reserved, scope: `${stems.type}.`, findings });
}
