import { compareText, groupBy, pluck } from "../../core/collections.js";
import { isTime } from "../../model/column-abilities.js";
import type { Doubt } from "../../model/doubt.js";
import type { Column, Table } from "../../model/model.js";
import { patternMatcher } from "../../model/settings/name-patterns.js";
import type { CheckInput } from "../doubts/check.js";
import { isInKey } from "../doubts/secrets.js";
import type { RowSampler } from "../row-sampler.js";
import { type ConfigEntry, configEntry, configText } from "./config-text.js";
import { cautiousSettings, zoneName } from "./doubt-settings.js";
import { type Framework, internalTablesOf, prisma, recogniseFramework } from "./frameworks.js";
import { idSetting } from "./ids.js";
import { ForeignKeyFinder } from "./infer-foreign-keys.js";
import { withPatterns } from "./patterns.js";
import { relationSettings, searchSetting } from "./relations.js";

type RecommendationInput = CheckInput & { doubts: readonly Doubt[]; sampler: RowSampler };

function timeSettings(
  { model, catalog, doubts }: RecommendationInput,
  framework: Framework | undefined,
): ConfigEntry[] {
  const zoneless = model.tables.some(({ columns }) =>
    columns.some(({ type }) => type.kind === "localDateTime"),
  );
  if (!zoneless) return [];
  const path = ["database", "timeZone"];
  if (framework?.storesUtc) {
    const comment = `${framework.name} stores times in UTC, unless the application is set to another zone.`;
    return [configEntry(path, "UTC", comment), configEntry(["database", "instants"], true)];
  }
  const instants = {
    path: ["database", "instants"],
    comments: ["instants: true, would then serve them as DateTime, with an offset."],
  };
  const zone = doubts.some(({ kind }) => kind === "timeZone") ? zoneName(catalog) : undefined;
  if (zone)
    return [
      configEntry(
        path,
        zone,
        "The server's zone. Check that the application writes its zoneless times in it.",
      ),
      instants,
    ];
  return [
    {
      path,
      comments: [
        "Name the zone in which the application writes its zoneless times. Without it, fills are in UTC.",
        'timeZone: "…",',
      ],
    },
    instants,
  ];
}

/** Patterns for the framework's own tables, and the names of the tables whose key is a secret. */
function exclusions({ model, doubts }: RecommendationInput, framework: Framework | undefined): string[] {
  const internal = framework ? internalTablesOf(framework, pluck(model.tables, "catalog")) : [];
  const keyedBySecret = model.tables.filter((table) =>
    table.key?.some(
      (column) =>
        isInKey(table, column) &&
        doubts.some(
          (doubt) => doubt.kind === "secret" && doubt.table === table.name && doubt.column === column.name,
        ),
    ),
  );
  return [...new Set([...internal, ...keyedBySecret.map(({ name }) => name)])];
}

/** Writes a guessed stored form into the config, so that it no longer depends on sampled rows. */
function storedSetting(
  table: Table,
  { name, type }: Column,
  framework: Framework | undefined,
): ConfigEntry[] {
  const path = ["tables", table.name, "columns", name, "stored"];
  if (type.form?.guessed) return [configEntry(path, type.form.guessed)];
  const isUnknown = type.holdsAnyType && isTime({ type }) && !type.spelling && !type.form;
  if (!isUnknown || framework !== prisma) return [];
  return [
    configEntry(path, "epochMs", "No row shows the form. If your Prisma adapter writes text, remove this."),
  ];
}

async function tableSettings(
  tables: readonly Table[],
  { doubts, sampler }: RecommendationInput,
  framework: Framework | undefined,
): Promise<ConfigEntry[]> {
  const doubtsOf = groupBy(doubts, ({ table }) => table);
  const links = await new ForeignKeyFinder(tables, sampler).find();
  const settings: ConfigEntry[] = [];
  for (const table of tables) {
    const own = doubtsOf.get(table.name) ?? [];
    const secrets = new Set(own.flatMap(({ kind, column }) => (kind === "secret" && column ? column : [])));
    settings.push(
      ...own.flatMap((doubt) => cautiousSettings(doubt, table)),
      ...table.columns.flatMap((column) => storedSetting(table, column, framework)),
      ...(await idSetting(table, framework, sampler)),
      ...searchSetting(table, links, secrets),
    );
  }
  settings.push(...relationSettings(tables, links));
  return withPatterns(
    settings.sort((a, b) => compareText(a.path[1] ?? "", b.path[1] ?? "")),
    tables,
  );
}

/**
 * Writes a short config that resolves each doubt cautiously and follows the application's conventions. It
 * relies on no hidden preset. `schemas` is left out when the URL gives it.
 */
export async function recommendedConfig(
  input: RecommendationInput,
  schemas: readonly string[] | undefined,
): Promise<string> {
  const { model, catalog, doubts } = input;
  const framework = recogniseFramework(catalog);
  const excluded = exclusions(input, framework);
  const isExcluded = patternMatcher(excluded);
  const tables = model.tables.filter(
    ({ catalog: { schema, name } }) => !isExcluded(name, `${schema}.${name}`),
  );
  const holdsNumbers = doubts.some(({ kind, config }) => kind === "boolean" && config.startsWith("database"));

  const settings = [
    ...(schemas ? [configEntry(["database", "schemas"], schemas)] : []),
    ...timeSettings(input, framework),
    ...(holdsNumbers
      ? [
          configEntry(
            ["database", "tinyintBoolean"],
            false,
            "Some tinyint(1) columns hold numbers other than 0 and 1.",
          ),
        ]
      : []),
    ...(tables.some(({ columns }) => columns.some(({ type }) => type.richType))
      ? [
          configEntry(
            ["richTypes"],
            true,
            "Serves ranges, geometries and vectors as structured values, and not as text.",
          ),
        ]
      : []),
    ...(excluded.length > 0
      ? [configEntry(["exclude"], excluded, "The framework's own tables, and those whose key is a secret.")]
      : []),
    ...(await tableSettings(tables, input, framework)),
  ];
  const header = [
    `Recommended for this database${framework ? `, which looks like that of a ${framework.name} application` : ""}. Read it before you serve:`,
    "the relations and ids come from names and from a sample of the rows. Tables that are not listed are exposed too.",
    "The database comes from --db, or from DATABASE_URL in the environment or in .env.",
  ];
  return configText(header, settings);
}
