import type { Value } from "../catalog/value.js";
import type { Caller } from "../core/caller.js";
import { claimDenial, usableClaim } from "../core/claims.js";
import { stringifyJson } from "../core/json.js";
import type { FieldParameter, Routine } from "../model/model.js";
import { fromServerValue } from "../model/values/values.js";
import { Param } from "./param.js";

/** Binds a claim as the argument of a database function. */
export function claimArgument(
  { stem }: Routine,
  parameter: FieldParameter,
  { $claim: name, allowEmpty, list }: NonNullable<FieldParameter["claim"]>,
): Param<Value> {
  const { dimensions, kind } = parameter.type;
  function shaped(claim: unknown): unknown {
    if (dimensions === 0 && !list && !allowEmpty) return claim;
    const items = [claim].flat();
    // MariaDB's JSON is text.
    return dimensions === 0 && kind === "text" ? stringifyJson(items) : items;
  }
  const get = ([claims]: readonly unknown[]) => {
    try {
      return fromServerValue(parameter, shaped(usableClaim(claims as Caller["claims"], name, allowEmpty)));
    } catch (cause) {
      throw claimDenial(`${stem} needs a valid ${JSON.stringify(name)} claim.`, cause);
    }
  };
  return new Param(parameter.name, get, "claim");
}
