import { withStoredForms } from "../common/stored-form/with-stored-forms.js";
import type { Dialect } from "../contract.js";
import { fragments } from "./sql/fragments.js";
import { fullText } from "./sql/full-text.js";
import { multiplexer } from "./sql/multiplexer.js";
import { formSql } from "./sql/stored-forms.js";
import { codecs } from "./values/codecs.js";

export const sqliteDialect: Dialect = {
  name: "sqlite",
  explainPrefix: "explain query plan ",
  capabilities: {
    lateral: false,
    limitsInSubqueries: true,
    rerunsSubqueries: true,
    existsIgnoresLimit: true,
    correlatesRecursion: true,
    nullsSortHigh: false,
    // A row comparison cannot use an index for a column that must first be converted to a comparable value.
    rowComparisons: false,
    returning: { insert: "own", update: "own", delete: "own" },
    returningSeesOldRows: false,
    insertsByValues: false,
    skipsDuplicates: true,
    assignsAtOnce: true,
    sequences: false,
    viewsNeedTriggers: true,
  },
  ...withStoredForms(codecs, fragments, formSql),
  fullText,
  multiplexer,
};
