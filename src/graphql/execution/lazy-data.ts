import { inspect } from "node:util";
import type { ExecutionResult } from "graphql";
import { stringifyJson } from "../../core/json.js";

type Members = Record<string, unknown>;

/** A getter that keeps its value's JSON text until it is first called. */
type LazyGetter = (() => unknown) & { unparsedJson?: string };

// Without this, a plugin that logs a result would print "[Getter/Setter]" in place of each field.
const shownInFull = {
  value(this: Members) {
    return Object.assign(Object.create(null), this);
  },
};

/** Gives a result's `data` a field whose JSON is parsed only if something reads it. */
export function setLazyField(
  data: Members,
  key: string,
  json: string,
  parse: (json: string) => unknown,
): void {
  let value: unknown;
  const get: LazyGetter = () => {
    if (get.unparsedJson !== undefined) set(parse(get.unparsedJson));
    return value;
  };
  const set = (given: unknown) => {
    value = given;
    get.unparsedJson = undefined;
  };
  get.unparsedJson = json;
  Object.defineProperty(data, key, { get, set, enumerable: true, configurable: true });
  Object.defineProperty(data, inspect.custom, shownInFull);
}

function objectJson(object: object, knownJson: (key: string) => string | undefined): string {
  const members = object as Members;
  if (typeof members.toJSON === "function") return stringifyJson(object);
  let text = "";
  for (const key of Object.keys(members)) {
    const json = knownJson(key);
    const member =
      json === undefined
        ? stringifyJson({ [key]: members[key] }).slice(1, -1)
        : `${JSON.stringify(key)}:${json}`;
    if (member !== "") text += text === "" ? member : `,${member}`;
  }
  return `{${text}}`;
}

/** Like `stringifyJson`, but a lazy field that nothing has read is copied as text. */
export function stringifyResult(result: ExecutionResult): string {
  const { data } = result;
  if (!data || !Object.hasOwn(data, inspect.custom)) return stringifyJson(result);
  const unparsedJson = (key: string) =>
    (Object.getOwnPropertyDescriptor(data, key)?.get as LazyGetter | undefined)?.unparsedJson;
  return objectJson(result, (key) => (key === "data" ? objectJson(data, unparsedJson) : undefined));
}
