import type { Codecs, Dialect, Fragments } from "../../contract.js";
import { formCodecs } from "./codecs.js";
import type { FormSql } from "./form-sql.js";
import { formFragments } from "./fragments.js";

/** A dialect's codecs and fragments, extended to the types that have a stored form. */
export function withStoredForms(
  codecs: Codecs,
  fragments: Fragments,
  formSql: FormSql,
): Pick<Dialect, "codecs" | "fragments"> {
  return { codecs: formCodecs(codecs), fragments: formFragments(fragments, codecs, formSql) };
}
