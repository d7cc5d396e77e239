import type { Catalog } from "../catalog/catalog.js";
import type { Settings } from "../config/schema.js";
import type { Finding } from "./model.js";
import type { OptionalNames } from "./settings/optional-names.js";
import type { EnumRegistry } from "./values/mappings.js";

/** What the steps that build a model share. They add to `enums` and `findings`. */
export interface BuildContext {
  catalog: Catalog;
  /** The config, without the entries for absent tables and columns that `optional` lists. */
  settings: Settings;
  optional: OptionalNames;
  enums: EnumRegistry;
  findings: Finding[];
}
