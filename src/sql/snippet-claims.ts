import type { SQL } from "drizzle-orm";
import type { ClaimOptions } from "../config/claim.js";
import type { Caller } from "../core/caller.js";
import { claimAt, claimDenial, isScalarClaim, usableClaim } from "../core/claims.js";
import { RequestError } from "../core/errors.js";
import type { SqlSnippet } from "../model/model.js";
import { checkText } from "../model/values/values.js";
import type { Compiler } from "./statement.js";

/**
 * Binds a claim for SQL in the config. The SQL must ask for a list, because a list that arrived as text would
 * pass a test such as `owner <> claim`.
 */
export function claimSql(
  compiler: Compiler,
  { field }: SqlSnippet,
  name: string,
  { allowEmpty, list = allowEmpty }: ClaimOptions & { list?: boolean } = {},
): SQL {
  const { fragments, codecs } = compiler.dialect;
  const message = `${field} needs the "${name}" claim.`;

  function asText(claims: Caller["claims"]): string {
    const value = claimAt(claims, name);
    if (isScalarClaim(value)) return String(value);
    const hint = `To take a list, write claim(${JSON.stringify(name)}, { list: true }) in the config.`;
    throw new RequestError("FORBIDDEN", { message, hint: Array.isArray(value) ? hint : undefined });
  }

  function asList(claims: Caller["claims"]): string {
    try {
      return codecs.pack(
        [usableClaim(claims, name, allowEmpty)].flat().map((item) => checkText(String(item))),
      );
    } catch (cause) {
      throw claimDenial(message, cause);
    }
  }

  const read = list ? asList : asText;
  const slot = compiler.slot((_, { claims }) => read(claims), { variable: true, personal: true });
  return list ? fragments.packedTexts(slot) : fragments.parameter(fragments.types.text, slot);
}
