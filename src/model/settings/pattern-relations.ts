import { addsRelation } from "../../config/sections/relation.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import type { Table } from "../model.js";
import { everyRelation } from "../relations/hops.js";
import type { OptionalNames } from "./optional-names.js";
import { patternOrigin } from "./table-patterns.js";

/**
 * A pattern may hide or rename a relation that only some tables have. If no table has it, that is an error.
 */
export function checkPatternRelations(tables: readonly Table[], optional: OptionalNames): void {
  const known = new Set(
    tables.flatMap(everyRelation).map(({ field, generatedName = field }) => generatedName),
  );
  for (const table of tables) {
    for (const [name, chosen] of Object.entries(table.settings.relations)) {
      const origin = patternOrigin(table, "relations", name);
      if (!origin || addsRelation(chosen) || known.has(name) || optional.isOptionalColumn(name, tables))
        continue;
      throw new ConfigError({
        path: origin.path,
        message: `No table that matches has a relation ${JSON.stringify(name)}.`,
        hint: didYouMean(name, known),
      });
    }
  }
}
