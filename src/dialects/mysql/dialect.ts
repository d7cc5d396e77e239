import { withStoredForms } from "../common/stored-form/with-stored-forms.js";
import type { Dialect } from "../contract.js";
import { mysqlFragments } from "./sql/fragments.js";
import { fullText } from "./sql/full-text.js";
import { multiplexer } from "./sql/multiplexer.js";
import { formSql } from "./sql/stored-forms.js";
import { codecs } from "./values/codecs.js";

export function mysqlDialect(mariadb: boolean, majorVersion: number): Dialect {
  return {
    name: mariadb ? "mariadb" : "mysql",
    explainPrefix: "explain format=json ",
    capabilities: {
      // MySQL 8.0 has LATERAL too, but groups the rows of every parent after the first into one group.
      lateral: !mariadb && majorVersion >= 9,
      rerunsSubqueries: !mariadb,
      scansForCorrelatedExtremes: true,
      existsIgnoresLimit: mariadb,
      nullsSortHigh: false,
      rowComparisons: false,
      returning: { insert: mariadb ? "own" : "none", update: "none", delete: "none" },
      returnsUndecodable: true,
      returningSeesOldRows: false,
      // INSERT … SELECT reserves auto-increment values in batches, so its keys may not be consecutive, and some
      // are wasted.
      insertsByValues: true,
      // INSERT IGNORE turns every error into a warning, and ON DUPLICATE KEY UPDATE runs update triggers.
      skipsDuplicates: false,
      assignsAtOnce: mariadb,
      sequences: mariadb,
      checksEachRow: true,
      keysInErrors: { separator: "-", mostCharacters: 63 },
      locksInScanOrder: true,
    },
    ...withStoredForms(codecs, mysqlFragments(mariadb), formSql),
    fullText,
    multiplexer,
  };
}
