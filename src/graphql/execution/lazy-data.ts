import { inspect } from "node:util";
import type { ExecutionResult } from "graphql";
import { assertDefined } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";

type Members = Record<string, unknown>;

/** A field's JSON until it is first read or set, and its value from then on. */
interface LazyValue {
  json?: string;
  value?: unknown;
  field: LazyField;
}

const lazyValues = Symbol("lazyValues");
type LazyData = Members & { [lazyValues]?: Map<string, LazyValue> };

// Without this, a plugin that logs a result would print "[Getter/Setter]" in place of each field.
const shownInFull = {
  value(this: Members) {
    return Object.assign(Object.create(null), this);
  },
};

/**
 * A field of a result's `data` whose JSON is parsed only if something reads it. All results share its getter
 * and setter. V8 keeps accessors in the old generation, so closures would keep each result's JSON there too.
 */
export class LazyField {
  readonly descriptor: PropertyDescriptor;

  constructor(
    private readonly key: string,
    parse: (json: string) => unknown,
  ) {
    const lazyValueIn = (data: LazyData) => assertDefined(data[lazyValues]?.get(key));
    this.descriptor = {
      enumerable: true,
      configurable: true,
      get(this: LazyData) {
        const lazy = lazyValueIn(this);
        if (lazy.json !== undefined) lazy.value = parse(lazy.json);
        lazy.json = undefined;
        return lazy.value;
      },
      set(this: LazyData, value: unknown) {
        Object.assign(lazyValueIn(this), { json: undefined, value });
      },
    };
  }

  addTo(data: LazyData, json: string): void {
    if (!data[lazyValues]) {
      Object.defineProperty(data, lazyValues, { value: new Map() });
      Object.defineProperty(data, inspect.custom, shownInFull);
    }
    data[lazyValues]?.set(this.key, { json, value: undefined, field: this });
    Object.defineProperty(data, this.key, this.descriptor);
  }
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
  const data: LazyData | null | undefined = result.data;
  const values = data?.[lazyValues];
  if (!data || !values) return stringifyJson(result);
  const unparsedJson = (key: string) => {
    const lazy = values.get(key);
    // A plugin may have deleted the field and added another of that name.
    return Object.getOwnPropertyDescriptor(data, key)?.get === lazy?.field.descriptor.get
      ? lazy?.json
      : undefined;
  };
  return objectJson(result, (key) => (key === "data" ? objectJson(data, unparsedJson) : undefined));
}
