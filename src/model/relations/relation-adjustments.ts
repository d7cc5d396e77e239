import { addsRelation, type RelationSettings } from "../../config/sections/relation.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import type { BuildContext } from "../build-context.js";
import { warning } from "../findings.js";
import type { Finding, Relation, Table } from "../model.js";
import { assignRelationNames } from "../naming/relation-names.js";
import { settingPath } from "../settings/lookup.js";
import { patternOrigin } from "../settings/table-patterns.js";
import { hideRelation } from "./hops.js";

/** Applies the config's entries that rename a generated relation, make it nullable or hide it. */
export function adjustRelations(table: Table, { optional, findings }: BuildContext): void {
  const adjustments = Object.entries(table.settings.relations).filter(([, chosen]) => !addsRelation(chosen));
  if (adjustments.length === 0) return;
  // The config refers to relations by the names that they would have without it, and changing one relation
  // must not rename the others. So those names are assigned first.
  const clashes: Finding[] = [];
  assignRelationNames(table, clashes);
  const byName = new Map(table.relations.map((relation) => [relation.field, relation]));

  for (const [name, chosen] of adjustments) {
    const path = settingPath(table, "relations", name);
    const relation = byName.get(name);
    if (!relation && (patternOrigin(table, "relations", name) || optional.isOptionalColumn(name, [table])))
      continue;
    if (!relation) {
      const message = `No foreign key gives "${table.name}" a relation of this name.`;
      throw new ConfigError({ path, message, hint: didYouMean(name, [...byName.keys()]) });
    }
    if (!chosen) {
      hideRelation(relation);
      continue;
    }
    const warnNoEffect = (key: string) => {
      if (patternOrigin(table, "relations", name)) return;
      const reason = "a setting has no effect, because the relation is so already";
      findings.push(warning(reason, `${path}.${key}`));
    };
    if (chosen.nullable !== undefined && !setNullable(relation, chosen, path)) warnNoEffect("nullable");
    if (chosen.name === name) warnNoEffect("name");
    else if (chosen.name) rename(relation, chosen.name, `${path}.name`);
  }

  // Report a clash only if the relation still has the name that the clash gave it.
  const kept = table.relations.filter((relation) => !relation.generatedName);
  findings.push(...clashes.filter(({ subject }) => kept.some(({ field }) => subject.endsWith(` ${field}`))));
}

/** Returns whether the setting changed anything. */
function setNullable(relation: Relation, { nullable }: RelationSettings, path: string): boolean {
  const refuse = (message: string) => new ConfigError({ path: `${path}.nullable`, message });
  if (relation.many) throw refuse("This relation gives a list, which is never null.");
  if (nullable === relation.nullable) return false;
  if (!nullable)
    throw refuse("The database does not guarantee this relation's row, so it has to be nullable.");
  relation.nullable = true;
  return true;
}

function rename(relation: Relation, name: string, path: string): void {
  const { columns, relations, settings } = relation.source;
  if (columns.some(({ field }) => field === name))
    throw new ConfigError({ path, message: "A column has this name." });
  const declared = Object.entries(settings.relations).some(
    ([field, chosen]) => field === name && addsRelation(chosen),
  );
  if (declared || relations.some((other) => other.generatedName && other.field === name))
    throw new ConfigError({ path, message: "The config gives another relation this name too." });
  relation.generatedName = relation.field;
  relation.field = name;
}
