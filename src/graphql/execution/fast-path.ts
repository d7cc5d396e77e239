import type { GraphQLError } from "graphql";
import type { Caller } from "../../core/caller.js";
import { certain } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import type { Engine, Execution } from "../../engine/engine.js";
import type { Variables } from "../../plan/variants.js";
import { presentError } from "../errors.js";
import type { BoundPlan, RootField } from "../request/operation.js";

// Runs an operation of generated fields with no resolver: each step's JSON goes straight into the response.

export const locationOf = (field: RootField | undefined) =>
  field && { nodes: field.nodes, path: [field.key] };

function body(data: string, errors: readonly GraphQLError[]): string {
  return errors.length === 0 ? `{"data":${data}}` : `{"errors":${stringifyJson(errors)},"data":${data}}`;
}

function dataOf(fields: readonly RootField[], values: readonly string[]): string {
  let data = "{";
  for (const [index, { key }] of fields.entries()) data += `${index > 0 ? "," : ""}"${key}":${values[index]}`;
  return `${data}}`;
}

export async function answerQuery(
  engine: Engine,
  log: Log,
  fields: readonly RootField[],
  variables: Variables,
  caller: Caller,
): Promise<string> {
  const errors: GraphQLError[] = [];
  let lost = false;
  async function read(execution: Execution, field: RootField): Promise<string> {
    try {
      const { plan, values } = certain(field.prepare)(variables);
      return await plan.run(execution, values);
    } catch (error) {
      // As in graphql-js, nothing more is reported once a required field has taken the data with it.
      if (!lost) errors.push(presentError(error, caller.requestState?.log ?? log, locationOf(field)));
      lost ||= field.required;
      return "null";
    }
  }
  try {
    const values = await engine.query(caller, (execution) => {
      // A snapshot that collides is read again.
      errors.length = 0;
      lost = false;
      return Promise.all(fields.map((field) => read(execution, field)));
    });
    return body(lost ? "null" : dataOf(fields, values), errors);
  } catch (error) {
    return body("null", errors.length > 0 ? errors : [presentError(error, caller.requestState?.log ?? log)]);
  }
}

/** Whether these fields, prepared, can do without a transaction. */
export function isAtomic(prepared: readonly (BoundPlan | undefined)[]): boolean {
  const [only] = prepared;
  return prepared.length === 1 && !!only?.plan.isAtomic?.(only.values);
}

export async function answerMutation(
  engine: Engine,
  log: Log,
  fields: readonly RootField[],
  variables: Variables,
  caller: Caller,
): Promise<string> {
  let current: RootField | undefined;
  let prepared: BoundPlan[] = [];
  function prepare(): void {
    prepared = fields.map((field) => {
      current = field;
      return certain(field.prepare)(variables);
    });
    current = undefined;
  }
  async function write(execution: Execution): Promise<string[]> {
    const done: string[] = [];
    for (const [index, { plan, values }] of prepared.entries()) {
      current = fields[index];
      done.push(await plan.run(execution, values));
    }
    current = undefined;
    return done;
  }
  try {
    prepare();
    const results = await engine.mutate(caller, isAtomic(prepared), write, prepare);
    return body(dataOf(fields, results), []);
  } catch (error) {
    return body("null", [presentError(error, caller.requestState?.log ?? log, locationOf(current))]);
  }
}
