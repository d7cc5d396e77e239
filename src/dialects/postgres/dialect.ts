import { withStoredForms } from "../common/stored-form/with-stored-forms.js";
import type { Dialect } from "../contract.js";
import { fragments } from "./sql/fragments.js";
import { fullText } from "./sql/full-text.js";
import { multiplexer } from "./sql/multiplexer.js";
import { formSql } from "./sql/stored-forms.js";
import { codecs } from "./values/codecs.js";

export const postgresDialect: Dialect = {
  name: "postgres",
  explainPrefix: "explain ",
  capabilities: {
    lateral: true,
    hashJoins: true,
    sortsIncrementally: true,
    subqueriesKeepColumns: true,
    correlatesRecursion: true,
    nullsSortHigh: true,
    rowComparisons: true,
    returning: { insert: "joined", update: "joined", delete: "joined" },
    returningSeesOldRows: true,
    insertsByValues: false,
    skipsDuplicates: true,
    assignsAtOnce: true,
    sequences: true,
  },
  ...withStoredForms(codecs, fragments, formSql),
  fullText,
  multiplexer,
};

/**
 * The settings that fix the text formats which the codecs read and write. The time zone is not set, because the
 * database's own defaults and triggers may depend on it.
 */
export const outputSettings = {
  DateStyle: "ISO",
  IntervalStyle: "iso_8601",
  extra_float_digits: "3",
  bytea_output: "hex",
  array_nulls: "on",
};
