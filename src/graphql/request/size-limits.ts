import {
  type DocumentNode,
  type ExecutableDefinitionNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  type ValueNode,
} from "graphql";
import type { Limits } from "../../config/schema.js";
import { getOrCreate } from "../../core/collections.js";
import { RequestError } from "../../core/errors.js";
import { isRecord } from "../../core/json.js";
import type { Model } from "../../model/model.js";
import type { Variables } from "../../plan/variants.js";

// Measures a request against `limits`. A fragment or variable can be used many times, so it counts at each
// use.

// A relation counts as several fields or conditions, because it adds a join or a statement.
const fieldsPerSelection = 5;
const conditionsPerRelation = 50;
const maxDefinitions = 2000;
const filterArguments = new Set(["where", "having", "orderBy", "by"]);

export const overLimit = (message: string) =>
  new GraphQLError(message, { originalError: new RequestError("LIMIT_EXCEEDED", { message }) });

const limitExceeded = (limits: Limits, name: keyof Limits, subject: string, noun: string) =>
  overLimit(`${subject} has more than ${limits[name]} ${noun}, which is limits.${name}.`);
export const tooManyTokens = (limits: Limits) => limitExceeded(limits, "maxTokens", "The document", "tokens");
const tooManyConditions = (limits: Limits) =>
  limitExceeded(limits, "maxConditions", "The operation", "conditions");
const tooLongList = (limits: Limits) => limitExceeded(limits, "maxListLength", "A list in a filter", "items");

const relationNames = new WeakMap<Model, ReadonlySet<string>>();
const operator =
  /^(?:eq|ne|[gl]te?|in|notIn|isNull|(?:not)?(?:between|i?like)|i?(?:contains|startsWith|endsWith)|ieq)$/i;

/**
 * Returns a function that says how many conditions a filter's field counts as, given its name and the first
 * name inside it. Types are unknown before validation, so a name counts as a relation if any table has a
 * relation of that name and the inner name is not an operator.
 */
function conditionWeigher(model: Model): (name: string, inner: string | undefined) => number {
  const relations = getOrCreate(
    relationNames,
    model,
    () =>
      new Set(
        model.tables.flatMap((table) =>
          table.relations.flatMap(({ field, whereField, aggregateField = field, tree }) => [
            tree?.withinField ?? field,
            field,
            whereField,
            aggregateField,
          ]),
        ),
      ),
  );
  return (name, inner) => (relations.has(name) && !operator.test(inner ?? "") ? conditionsPerRelation : 1);
}

class Size {
  fields = 0;
  aliases = 0;
  conditions = 0;
  values = 0;
  characters = 0;
  /** How often each variable is used, and how many of those uses are in a filter. */
  readonly variables = new Map<string, { uses: number; inFilters: number }>();

  usesOf(name: string) {
    return getOrCreate(this.variables, name, () => ({ uses: 0, inFilters: 0 }));
  }

  add(other: Size): void {
    this.fields += other.fields;
    this.aliases += other.aliases;
    this.conditions += other.conditions;
    this.values += other.values;
    this.characters += other.characters;
    for (const [name, { uses, inFilters }] of other.variables) {
      const own = this.usesOf(name);
      own.uses += uses;
      own.inFilters += inFilters;
    }
  }

  check(limits: Limits): void {
    if (this.fields > limits.maxFields) throw limitExceeded(limits, "maxFields", "The operation", "fields");
    if (this.aliases > limits.maxAliases)
      throw limitExceeded(limits, "maxAliases", "The operation", "aliases");
    if (this.conditions > limits.maxConditions) throw tooManyConditions(limits);
    if (this.values > limits.maxTokens) throw tooManyTokens(limits);
    if (this.characters > limits.maxBodyBytes) throw repeatsTooMuch("maxBodyBytes");
  }
}

const repeatsTooMuch = (limit: keyof Limits) =>
  overLimit(
    `With its variables and fragments written out at each use, the operation passes limits.${limit}.`,
  );

/**
 * Returns a function that measures an operation or fragment, and throws as soon as it exceeds a limit. The
 * document has not been validated yet.
 */
function measurer({ definitions }: DocumentNode, model: Model) {
  const { limits } = model;
  const weigh = conditionWeigher(model);
  const fragments = new Map<string, FragmentDefinitionNode>();
  for (const each of definitions)
    if (each.kind === Kind.FRAGMENT_DEFINITION) fragments.set(each.name.value, each);
  const known = new Map<ExecutableDefinitionNode, Size>();
  // Estimates the work of validation, which walks the fragments again for each definition.
  let steps = 0;

  function addValue(size: Size, node: ValueNode, inFilter: boolean): void {
    size.values++;
    if (node.kind === Kind.VARIABLE) {
      const counts = size.usesOf(node.name.value);
      counts.uses++;
      if (inFilter) counts.inFilters++;
    } else if (node.kind === Kind.LIST) {
      if (inFilter && node.values.length > limits.maxListLength) throw tooLongList(limits);
      for (const item of node.values) addValue(size, item, inFilter);
    } else if (node.kind === Kind.OBJECT) {
      if (inFilter && node.fields.length === 0) size.conditions++;
      for (const { name, value } of node.fields) {
        if (inFilter)
          size.conditions += weigh(
            name.value,
            value.kind === Kind.OBJECT ? value.fields[0]?.name.value : undefined,
          );
        addValue(size, value, inFilter);
      }
    } else if ("value" in node && typeof node.value === "string") size.characters += node.value.length;
  }

  function addSelections(size: Size, { selections }: SelectionSetNode): void {
    const spread = new Set<string>();
    for (const selection of selections) {
      for (const directive of selection.directives ?? [])
        for (const { value } of directive.arguments ?? []) addValue(size, value, false);
      if (selection.kind === Kind.FRAGMENT_SPREAD) {
        const fragment = fragments.get(selection.name.value);
        if (!fragment || spread.size === spread.add(selection.name.value).size) continue;
        const inner = measure(fragment);
        steps += inner.variables.size;
        size.add(inner);
      } else {
        if (selection.kind === Kind.FIELD) {
          size.fields += selection.selectionSet ? fieldsPerSelection : 1;
          if (selection.alias) size.aliases++;
          for (const { name, value } of selection.arguments ?? [])
            addValue(size, value, filterArguments.has(name.value));
        }
        if (selection.selectionSet) addSelections(size, selection.selectionSet);
      }
      size.check(limits);
      if (steps > limits.maxTokens * 4) throw tooManyTokens(limits);
    }
  }

  function measure(definition: ExecutableDefinitionNode): Size {
    let size = known.get(definition);
    if (size) return size;
    // This placeholder ends the recursion when fragments form a cycle. Validation reports the cycle later.
    known.set(definition, new Size());
    size = new Size();
    addSelections(size, definition.selectionSet);
    known.set(definition, size);
    if (definition.kind === Kind.OPERATION_DEFINITION) steps += size.fields + size.values;
    return size;
  }
  return measure;
}

const measured = new WeakMap<
  OperationDefinitionNode,
  { written: Size; weigh: ReturnType<typeof conditionWeigher> }
>();

/** Throws for a document that would take too long to validate, plan or run. */
export function checkDocument(document: DocumentNode, model: Model): void {
  if (document.definitions.length > maxDefinitions)
    throw overLimit(`The document has more than ${maxDefinitions} operations and fragments.`);
  const measure = measurer(document, model);
  for (const each of document.definitions) {
    if (each.kind === Kind.FRAGMENT_DEFINITION) measure(each);
    if (each.kind !== Kind.OPERATION_DEFINITION) continue;
    if ((each.variableDefinitions?.length ?? 0) > model.limits.maxFields)
      throw limitExceeded(model.limits, "maxFields", "The operation", "variables");
    measured.set(each, { written: measure(each), weigh: conditionWeigher(model) });
  }
}

/** Returns a function that checks an operation's variables against the limits, before they are coerced. */
export function variablesCheck(
  operation: OperationDefinitionNode,
  limits: Limits,
): (variables: Variables, defaults: ReadonlyMap<string, unknown>) => void {
  const found = measured.get(operation);
  // A document that a plugin or another server parsed was never measured, so there is nothing to check
  // against.
  if (!found) return () => {};
  const { written, weigh } = found;
  // A variable that is used once, outside a filter, is already bounded by the limits on the request's body.
  const watched = [...written.variables].filter(([, { uses, inFilters }]) => uses > 1 || inFilters > 0);
  if (watched.length === 0) return () => {};

  return (variables, defaults) => {
    let { conditions } = written;
    let values = 0;
    let characters = 0;
    function add(value: unknown, repeats: number, inFilters: number): void {
      values += repeats;
      if (typeof value === "string") characters += value.length * repeats;
      else if (Array.isArray(value)) {
        if (inFilters > 0 && value.length > limits.maxListLength) throw tooLongList(limits);
        for (const item of value) add(item, repeats, inFilters);
      } else if (isRecord(value) && !ArrayBuffer.isView(value)) {
        const names = Object.keys(value);
        if (names.length === 0) conditions += inFilters;
        for (const name of names) {
          const item = value[name];
          if (inFilters > 0)
            conditions += weigh(name, isRecord(item) ? Object.keys(item)[0] : undefined) * inFilters;
          if (conditions > limits.maxConditions) break;
          add(item, repeats, inFilters);
        }
        if (conditions > limits.maxConditions) throw tooManyConditions(limits);
      }
    }
    for (const [name, { uses, inFilters }] of watched)
      add(Object.hasOwn(variables, name) ? variables[name] : defaults.get(name), uses - 1, inFilters);
    if (values > limits.maxJsonValues) throw repeatsTooMuch("maxJsonValues");
    if (characters > limits.maxBodyBytes) throw repeatsTooMuch("maxBodyBytes");
  };
}
