import { addsRelation, type RelationSettings } from "../../config/sections/relation.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import type { Finding, Relation, Table } from "../model.js";
import { assignUniqueNames, nameRequest } from "../naming/name-clashes.js";
import { settingPath } from "../settings/lookup.js";
import type { OptionalNames } from "../settings/optional-names.js";
import { isFromPattern } from "../settings/table-patterns.js";
import { hideRelation } from "./hops.js";
import type { RelationRanks } from "./types.js";

/** Applies the config's entries that rename a generated relation, make it nullable or hide it. */
export function adjustRelations(
  table: Table,
  ranks: RelationRanks,
  optional: OptionalNames,
  findings: Finding[],
): void {
  const adjustments = Object.entries(table.settings.relations).filter(([, chosen]) => !addsRelation(chosen));
  if (adjustments.length === 0) return;
  const clashes = assignGeneratedNames(table, ranks);
  const byName = new Map(table.relations.map((relation) => [relation.field, relation]));

  for (const [name, chosen] of adjustments) {
    const path = settingPath(table, "relations", name);
    const relation = byName.get(name);
    if (!relation && (isFromPattern(table, "relations", name) || optional.isOptionalColumn(name, [table])))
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
      if (isFromPattern(table, "relations", name)) return;
      const reason = "a setting has no effect, because the relation is so already";
      findings.push({ kind: "warning", reason, subject: `${path}.${key}` });
    };
    if (chosen.nullable !== undefined && !setNullable(relation, chosen, path)) warnNoEffect("nullable");
    if (chosen.name === name) warnNoEffect("name");
    else if (chosen.name) rename(relation, chosen.name, ranks, `${path}.name`);
  }

  // Report a clash only if the relation still has the name that the clash gave it.
  const kept = table.relations.filter((relation) => !relation.generatedName);
  findings.push(...clashes.filter(({ subject }) => kept.some(({ field }) => subject.endsWith(` ${field}`))));
}

/**
 * Assigns the names that the relations would have with no config. The config refers to relations by those
 * names, and changing one relation must not rename the others.
 */
function assignGeneratedNames(table: Table, ranks: RelationRanks): Finding[] {
  const requests = table.relations.map((each) =>
    nameRequest(each, "field", each.field, ranks.get(each) ?? "other", each.origin),
  );
  const findings: Finding[] = [];
  const reserved = ["_id", ...table.columns.map(({ field }) => field)];
  assignUniqueNames(requests, { reserved, scope: `${table.stems.type}.`, findings });
  return findings;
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

function rename(relation: Relation, name: string, ranks: RelationRanks, path: string): void {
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
  ranks.set(relation, "configured");
}
