import type { GraphQLError } from "graphql";
import type { Caller } from "../../core/caller.js";
import { stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import type { RootField } from "../request/operation.js";
import type { PreparedOperation } from "../request/prepare-operation.js";
import { Runner } from "./runner.js";

function responseBody(data: string, errors: readonly GraphQLError[]): string {
  return errors.length === 0 ? `{"data":${data}}` : `{"errors":${stringifyJson(errors)},"data":${data}}`;
}

function dataOf(fields: readonly RootField[], values: readonly string[]): string {
  let data = "{";
  for (const [index, { key }] of fields.entries()) data += `${index > 0 ? "," : ""}"${key}":${values[index]}`;
  return `${data}}`;
}

/** Runs an operation of generated fields without resolvers, and joins the fields' JSON into the response's body. */
export async function runFastPath(prepared: PreparedOperation, caller: Caller, log: Log): Promise<string> {
  const runner = new Runner(prepared);
  try {
    const values = await runner.run(caller, (execution) => runner.runAllFields(execution, log));
    return responseBody(runner.dataIsNull ? "null" : dataOf(prepared.fields, values), runner.fieldErrors);
  } catch (error) {
    return responseBody("null", runner.errorsFor(error, log));
  }
}
