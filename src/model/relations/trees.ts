import { didYouMean } from "../../core/did-you-mean.js";
import { assertDefined, ConfigError } from "../../core/errors.js";
import type { BuildContext } from "../build-context.js";
import type { Column, Finding, Hop, Relation, Table } from "../model.js";
import { addedMemberName } from "../naming/added-names.js";
import { capitalize } from "../naming/words.js";
import { noEffect } from "../settings/ineffective-settings.js";
import { settingPath } from "../settings/lookup.js";
import { patternOrigin } from "../settings/table-patterns.js";
import { oppositeHop } from "./hops.js";

/**
 * The relations that give a row one parent in its own table. A walk relies on that, and on a key that tells the
 * rows apart, which a table that others inherit from lacks.
 */
function parentRelations(table: Table): Relation[] {
  if (!table.key?.every(({ catalog }) => catalog.canSelect) || table.catalog.inherited) return [];
  return table.relations.filter(
    ({ target, owning, alias, mayRepeat }) => target === table && owning && !alias && !mayRepeat,
  );
}

/** Gives each self-reference its `ancestors` and `descendants`. Call it once every other name is settled. */
export function addTrees(tables: readonly Table[], context: BuildContext): void {
  const usedPatterns = new Map<string, boolean>();
  for (const table of tables) {
    const parents = parentRelations(table);
    const acyclic = acyclicRelation(table, parents, context);
    for (const parent of parents) addTree(parent, parent === acyclic, context.findings);
    const path = table.settings.tree && patternOrigin(table, "tree")?.path;
    if (path) usedPatterns.set(path, !!acyclic || !!usedPatterns.get(path));
  }
  for (const [path, used] of usedPatterns)
    if (!used) context.findings.push(noEffect(path, "no table that matches has such a self-reference"));
}

function addTree(parent: Relation, refusesCycles: boolean, findings: Finding[]): void {
  const { source: table, hops } = parent;
  const suffix = parent.field === "parent" ? "" : `By${capitalize(parent.field)}`;
  const add = (stem: string, hop: Hop, tree: Relation["tree"]) => {
    const field = addedMemberName(table, ["field", "where"], stem + suffix, findings);
    const companion = (form: string) => addedMemberName(table, ["field"], stem + suffix + form, findings);
    table.relations.push({
      source: table,
      target: table,
      hops: [hop],
      tree,
      many: true,
      owning: false,
      enforced: parent.enforced,
      nullable: true,
      origin: parent.origin,
      field,
      whereField: field,
      connectionField: companion("Connection"),
      aggregateField: companion("Aggregate"),
      groupedField: companion("Grouped"),
      nested: { create: { actions: [], type: "" }, update: { actions: [], type: "" } },
    });
  };
  const withinField = addedMemberName(table, ["where"], `_within${suffix}`, findings);
  add("ancestors", hops[0], { upward: true, withinField, refusesCycles });
  add("descendants", oppositeHop(hops[0], table), { upward: false });
}

/** The relation that the table's `tree` setting means. */
function acyclicRelation(
  table: Table,
  parents: readonly Relation[],
  { optional, findings }: BuildContext,
): Relation | undefined {
  const { tree } = table.settings;
  if (!tree) return undefined;
  const refuse = (message: string, hint?: string) =>
    new ConfigError({ path: settingPath(table, "tree"), message, hint });
  const names = parents.map(({ field }) => field);
  const name = tree !== true ? tree : names.length === 1 ? names[0] : "parent";
  const found = parents.find(({ field }) => field === name);
  if (found && table.catalog.noTransactions)
    throw refuse("This table cannot undo a write.", "Give it an engine with transactions.");
  if (found) return found;
  if (tree === true && names.length > 1)
    throw refuse(`This table has several self-references. Name one of them: ${names.join(", ")}.`);

  if (patternOrigin(table, "tree")) return undefined;
  if (optional.lacksColumnOf(table.name)) {
    findings.push(noEffect(settingPath(table, "tree"), "the table has no such self-reference yet"));
    return undefined;
  }
  throw refuse(
    `No relation ${tree === true ? "" : `"${tree}" `}leads from a row of this table to one parent in it.`,
    (tree !== true && didYouMean(tree, names)) ||
      "A tree needs a key, and a foreign key or a configured relation to unique columns of the same table.",
  );
}

/** The columns that a relation reads in the row that it starts from. A walk needs the key to notice a cycle. */
export const parentColumns = ({ hops: [{ from }], source, tree }: Relation): Column[] =>
  tree ? [...from, ...assertDefined(source.key)] : from;

/** The relations that are not walks of a tree. */
export const directRelations = ({ relations }: Table) => relations.filter(({ tree }) => !tree);
