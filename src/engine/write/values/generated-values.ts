import { setImmediate } from "node:timers/promises";
import { monotonicFactory } from "ulid";
import { v4, v7 } from "uuid";
import type { Value } from "../../../catalog/value.js";
import type { Caller } from "../../../core/caller.js";
import { claimAt } from "../../../core/claims.js";
import { RequestError } from "../../../core/errors.js";
import type { Column, Preset } from "../../../model/model.js";
import { ValueProblem } from "../../../model/values/value-problem.js";
import { fromServerValue } from "../../../model/values/values.js";
import type { Change } from "../../../plan/write.js";
import type { GeneratedValue } from "../../../sql/write/assignment.js";
import type { Execution } from "../../execution.js";
import { explainFailure } from "../../failures.js";

const nextUlid = monotonicFactory();
const randomIds = {
  uuid7: () => v7(),
  uuid4: () => v4(),
  uuidHex: () => v4().replaceAll("-", ""),
  ulid: () => nextUlid(),
};

function fromClaim({ column }: GeneratedValue, name: string, { claims }: Caller): Value {
  try {
    const claim = claimAt(claims, name);
    if (claim !== undefined && claim !== null && claim !== "") return fromServerValue(column, claim);
  } catch (error) {
    if (!(error instanceof ValueProblem)) throw error;
  }
  throw new RequestError("FORBIDDEN", {
    message: `This write needs a valid "${name}" claim, which fills ${column.field}.`,
    fields: [column.field],
  });
}

async function generatorOf(
  execution: Execution,
  generated: GeneratedValue,
): Promise<() => Value | Promise<Value>> {
  const { column, source } = generated;
  const { caller, environment } = execution;
  switch (source.kind) {
    case "claim":
      return () => fromClaim(generated, source.name, caller);
    case "function":
      return async () => {
        const value = await source.make(caller);
        try {
          if (value === undefined) throw new ValueProblem("it gave no value");
          return fromServerValue(column, value);
        } catch (cause) {
          throw new RequestError("INTERNAL", {
            message: `The function that fills ${column.field} gave a value that it cannot store.`,
            cause,
          });
        }
      };
    case "snowflake":
      return environment.snowflakes
        .source()
        .catch((error) => Promise.reject(explainFailure(error, environment.model)));
    case "cuid2": {
      // Its hash library is slow to load, and most configs never need it.
      const { createId } = await import("@paralleldrive/cuid2");
      let count = 0;
      // Each id takes about half a millisecond, so a bulk create yields to other requests in between.
      return () => (++count % 16 === 0 ? setImmediate().then(() => createId()) : createId());
    }
    default:
      return randomIds[source.kind];
  }
}

export async function generateValue(
  execution: Execution,
  column: Column,
  source: GeneratedValue["source"] | Exclude<Preset, { kind: "clock" }>,
): Promise<Value> {
  return source.kind === "constant" ? source.value : (await generatorOf(execution, { column, source }))();
}

/** Generates the ids and fill values that a statement needs, for each change that does not set the column. */
export async function generateValues(
  execution: Execution,
  wanted: readonly GeneratedValue[],
  changes: readonly Change[],
): Promise<void> {
  for (const generated of wanted) {
    const { position } = generated.column;
    const make = await generatorOf(execution, generated);
    for (const change of changes) {
      if (change.set[position] !== undefined) continue;
      const value = make();
      change.generatedValues ??= [];
      change.generatedValues[position] = value instanceof Promise ? await value : value;
    }
  }
}
