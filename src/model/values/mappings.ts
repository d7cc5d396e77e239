import type { CatalogEnum, ValueKind } from "../../catalog/catalog.js";
import type { ScalarName } from "../../config/names.js";
import { getOrCreate } from "../../core/collections.js";
import { ConfigError, messageOf, RequestError } from "../../core/errors.js";
import { copyJson, numberFromDigits, parseJson, stringifyJson } from "../../core/json.js";
import type { Column, EnumType, Finding, ValueMapping } from "../model.js";
import { assignUniqueNames, nameRequest } from "../naming/name-clashes.js";
import { constantCase, isGraphqlName, pascalCase, wordsOf } from "../naming/words.js";
import { exposedRichType } from "../rich-types/rich-columns.js";
import { configName } from "../settings/lookup.js";
import { parseScalar, scalarOf } from "./scalars.js";
import { unknownEnumValue } from "./unknown-enum-value.js";
import { ValueProblem } from "./value-problem.js";
import { toStorable } from "./values.js";

/**
 * Collects the enum types, each with the database name that it comes from, which breaks ties in name clashes.
 */
export class EnumRegistry {
  readonly origins = new Map<EnumType, string>();
  readonly #native = new Map<CatalogEnum, EnumType>();

  constructor(
    private readonly firstSchema: string | undefined,
    private readonly findings: Finding[],
  ) {}

  add(type: EnumType, origin: string): EnumType {
    this.origins.set(type, origin);
    return type;
  }

  of(native: CatalogEnum): EnumType {
    return getOrCreate(this.#native, native, () => {
      const origin = configName(native, this.firstSchema);
      const name = pascalCase(wordsOf(origin));
      const values = native.labels.map((label) => ({ name: "", stored: label }));
      const requests = values.map((value) =>
        nameRequest(value, "name", constantCase(wordsOf(value.stored)), "other", value.stored),
      );
      assignUniqueNames(requests, { scope: `${name}.`, findings: this.findings });
      return this.add({ name, description: native.comment, values }, origin);
    });
  }
}

type ExposedType = Pick<Column, "exposed" | "mapping">;
type MappedColumn = Pick<Column, "name" | "type" | "settings">;

/** The GraphQL type of a column, and the mapping that an enum, a type override or a codec needs. */
export function exposedType(
  column: MappedColumn,
  table: { name: string; typeName: string },
  enums: EnumRegistry,
): ExposedType {
  const { type, settings } = column;
  const label = `${table.name}.${column.name}`;
  const path = `tables.${table.name}.columns.${column.name}`;
  if (type.rich) return exposedRichType(type.rich, label);
  const natural = scalarOf(type);
  const chosen = column.settings.type as ScalarName | undefined;
  if (settings.enum && (settings.codec || settings.type)) {
    throw new ConfigError({ path, message: "An enum cannot be combined with a type or a codec." });
  }
  if (settings.codec) {
    const exposed = chosen ?? natural;
    return { exposed, mapping: checkedMapping(settings.codec, exposed, label, false) };
  }
  if (settings.enum) {
    const values = codes(column, settings.enum, `${path}.enum`);
    const name = table.typeName + pascalCase(wordsOf(settings.name ?? column.name));
    return asEnum(enums.add({ name, values }, label), label, true, type.kind === "decimal");
  }
  if (chosen === undefined)
    return type.enum ? asEnum(enums.of(type.enum), label, false) : { exposed: natural };
  if (chosen === natural) return { exposed: natural };

  const mapping = overrideMapping(type.kind, chosen, label);
  if (mapping) return { exposed: chosen, mapping };
  throw new ConfigError({
    path: `${path}.type`,
    message: `A ${type.display} column cannot be served as ${chosen} as it is.`,
    hint: "Add a codec that converts in both directions.",
  });
}

function codes(
  column: MappedColumn,
  named: Record<string, string | number | boolean>,
  path: string,
): EnumType["values"] {
  const values: EnumType["values"] = [];
  for (const [name, code] of Object.entries(named)) {
    const refuse = (message: string) => new ConfigError({ path: `${path}.${name}`, message });
    if (!isGraphqlName(name) || ["true", "false", "null"].includes(name))
      throw refuse("An enum value cannot have this name.");
    let stored: string | number | boolean;
    try {
      stored = toStorable({ type: { ...column.type, dimensions: 0 } }, code) as typeof stored;
    } catch (error) {
      throw refuse(`The column cannot store this code: ${messageOf(error)}.`);
    }
    if (values.some((value) => value.stored === stored)) throw refuse("Another name has the same code.");
    values.push({ name, stored });
  }
  if (values.length === 0) throw new ConfigError({ path, message: "An enum needs at least one value." });
  return values;
}

function asEnum(type: EnumType, label: string, configured: boolean, decimal = false): ExposedType {
  const unknown = unknownEnumValue(type, label, configured);
  const unpadded = (code: string) => (decimal ? code.replace(/\.0*$|(\.\d*[1-9])0+$/, "$1") : code.trimEnd());
  const names = new Map<unknown, string>(
    type.values.map(({ name, stored }) => [decimal ? unpadded(String(stored)) : stored, name]),
  );
  const stored = new Map<unknown, unknown>(type.values.map((value) => [value.name, value.stored]));
  const mapping: ValueMapping = {
    keepsOrder: true,
    read(code) {
      // char(n) pads its codes with spaces, and numeric(p, s) with zeros.
      const name = names.get(code) ?? (typeof code === "string" ? names.get(unpadded(code)) : undefined);
      if (name !== undefined) return name;
      throw unknown(code);
    },
    write(name) {
      if (stored.has(name)) return stored.get(name);
      throw new ValueProblem(`expected a value of the enum ${type.name}`);
    },
  };
  return { exposed: type, mapping };
}

type ReadWrite = Pick<ValueMapping, "read" | "write">;

/** The mapping that serves a kind of value as another scalar, if that is possible without a codec. */
export function overrideMapping(
  kind: ValueKind,
  target: ScalarName,
  label: string,
): ValueMapping | undefined {
  const conversion = overrideFor(kind, target);
  return conversion && checkedMapping(conversion, target, label, target !== "JSON");
}

function overrideFor(kind: ValueKind, target: ScalarName): ReadWrite | undefined {
  const asNumber = (value: unknown) => (/\d/.test(String(value)) ? numberFromDigits(String(value)) : value);
  const numbers: ScalarName[] = ["Int", "SafeInt", "BigInt", "Decimal", "String"];
  if ((kind === "int" || kind === "bigint" || kind === "decimal") && numbers.includes(target)) {
    const digits = (value: unknown) => parseScalar.Decimal(value);
    return {
      read: target === "Int" || target === "SafeInt" ? asNumber : (value) => String(value),
      write: kind === "int" ? (value) => asNumber(digits(value)) : digits,
    };
  }
  if ((kind === "int" || kind === "bigint") && target === "Boolean") {
    return {
      read: (value) => [false, true][Number(value)] ?? value,
      write: (value) => Number(parseScalar.Boolean(value)),
    };
  }
  if (kind === "text" && target === "JSON")
    return { read: (text) => parseJson(String(text)), write: stringifyJson };
  if (target === "String" && kind !== "json" && kind !== "boolean" && kind !== "double") {
    return { read: (value) => value, write: (value) => value };
  }
  return undefined;
}

function synchronous(value: unknown): unknown {
  if (!(value instanceof Promise)) return value;
  value.catch(() => {});
  throw new RequestError("INTERNAL", { message: "A codec must not be async." });
}

/**
 * Wraps a conversion so that a stored value which the exposed type cannot hold is an error, never an
 * approximation.
 */
function checkedMapping(
  conversion: ReadWrite,
  exposed: ScalarName,
  label: string,
  keepsOrder: boolean,
): ValueMapping {
  return {
    keepsOrder,
    read(stored) {
      try {
        const value = synchronous(conversion.read(stored)) ?? null;
        return value === null ? null : parseScalar[exposed](value);
      } catch (cause) {
        throw new RequestError("INTERNAL", {
          message: `${label} holds a value that cannot be served as ${exposed}.`,
          hint: "Change the column's type or codec in the config.",
          cause,
        });
      }
    },
    write(given) {
      try {
        const value = synchronous(conversion.write(copyJson(given)));
        if (value === undefined) throw new Error("its codec gave no value");
        return value;
      } catch (error) {
        throw error instanceof RequestError ? error : new ValueProblem(messageOf(error).replace(/\.$/, ""));
      }
    },
  };
}
