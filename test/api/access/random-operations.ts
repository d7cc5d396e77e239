import fc from "fast-check";
import {
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
} from "graphql";

const literals = {
  Int: ["0", "1", "2", "3", "8", "100", "500"],
  BigInt: ['"1"', '"300"'],
  Decimal: ['"1"', '"150.5"'],
  Boolean: ["true", "false"],
  String: ['"a"', '"b"', '"%a%"', '"ab"', '"secret"'],
  Double: ["0", "1", "90000.5"],
  Duration: ['"P1D"', '"P200Y"'],
  JSON: ["{ a: 1 }", "{ a: 1, b: 2 }", "1"],
  Date: ['"2020-01-01"', '"2500-01-01"'],
  DateTime: ['"2024-01-01T00:00:00Z"'],
};
literals.SafeInt = literals.Int;

/** Random queries of whatever a schema offers. `choices` are the numbers that make each decision. */
function queryFrom(schema, choices, nodeIds, exempt) {
  const fieldsOf = (type) => Object.values(type.getFields()).filter(({ name }) => !exempt.includes(name));
  let used = 0;
  const below = (count) => (choices[used % choices.length] + Math.floor(used++ / choices.length)) % count;
  const pick = (items) => items[below(items.length)];
  const some = (items, most) => [...new Set(Array.from({ length: 1 + below(most) }, () => pick(items)))];

  function value(wrapped, depth) {
    const type = getNullableType(wrapped);
    if (isListType(type)) return `[${Array.from({ length: 1 + below(2) }, () => value(type.ofType, depth))}]`;
    if (isEnumType(type)) return pick(type.getValues()).name;
    if (type.name === "ID") return JSON.stringify(pick(nodeIds));
    if (!isInputObjectType(type)) return pick(literals[type.name]);
    const fields = fieldsOf(type);
    const required = fields.filter((field) => isNonNullType(field.type));
    const shallow = fields.filter(
      (field) => depth > 0 || !/Where$|OrderBy$|Having$/.test(getNamedType(field.type).name),
    );
    const optional = (shallow.length > 0 ? shallow : fields).filter((field) => !required.includes(field));
    const chosen =
      required.length > 0 && type.name !== "JSONPathFilter" ? required : [...required, pick(optional)];
    return `{ ${chosen.map((field) => `${field.name}: ${value(field.type, depth - 1)}`)} }`;
  }

  function field({ name, args, type }, depth, by = []) {
    const optional = [
      "where",
      "orderBy",
      "deleted",
      "limit",
      "first",
      "having",
      "distinctOn",
      "size",
      "maxDepth",
    ];
    const given = args
      .filter(
        (each) =>
          isNonNullType(each.type) ||
          (optional.includes(each.name) && below(each.name === "where" ? 3 : 5) < 2),
      )
      .map((each) => [each.name, each.name === "size" ? "2" : value(each.type, 3)]);
    const list = given.length > 0 ? `(${given.map((pair) => pair.join(": "))})` : "";
    const declared = getNamedType(type);
    if (isLeafType(declared)) return name + list;
    if (name === "key") {
      const related = Object.keys(declared.getFields()).filter((each) => by.includes(`${each}Id`));
      return `key { ${[...by, ...related.map((each) => `${each} { id }`)].join(" ")} }`;
    }
    const named = isObjectType(declared) ? declared : pick(schema.getPossibleTypes(declared));
    const members = fieldsOf(named);
    const leaves = members.filter((each) => isLeafType(getNamedType(each.type)));
    const inner = members.filter((each) => !leaves.includes(each));
    const keys = given
      .find(([each]) => each === "by")?.[1]
      .slice(1, -1)
      .split(",");
    const selected = [...leaves, ...(depth > 0 && inner.length > 0 ? some(inner, 3) : [])];
    return `${name}${list} { ... on ${named.name} { __typename ${selected.map((each) => field(each, depth - 1, keys)).join(" ")} } }`;
  }

  return `{ ${field(pick(Object.values(schema.getQueryType().getFields())), 3)} }`;
}

/** No query uses a field that `exempt` names. */
export const queries = (schema, nodeIds, exempt = []) =>
  fc
    .array(fc.nat(9999), { minLength: 60, maxLength: 60 })
    .map((choices) => queryFrom(schema, choices, nodeIds, exempt));
