import {
  type DocumentNode,
  type ExecutableDefinitionNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  TokenKind,
  type ValueNode,
} from "graphql";
import type { Limits } from "../config/schema.js";
import { remember } from "../core/collections.js";
import { RequestError } from "../core/errors.js";
import { isRecord } from "../core/json.js";
import type { Variables } from "../plan/variants.js";

// Fragments and variables are written once and used many times, so sizes are counted at each use.

const longestName = 1000;
const mostDefinitions = 2000;
const filterArguments = new Set(["where", "having", "orderBy", "by"]);

export const overLimit = (message: string) =>
  new GraphQLError(message, { originalError: new RequestError("LIMIT_EXCEEDED", { message }) });

const past = (limits: Limits, name: keyof Limits, subject: string, noun: string) =>
  overLimit(`${subject} has more than ${limits[name]} ${noun}, which is limits.${name}.`);
export const tooManyTokens = (limits: Limits) => past(limits, "maxTokens", "The document", "tokens");
const tooManyConditions = (limits: Limits) => past(limits, "maxConditions", "The operation", "conditions");
const tooLongList = (limits: Limits) => past(limits, "maxListLength", "A list in a filter", "items");

/** The parser counts neither comments, nor the lines and escapes of a string, though each takes memory. */
export function checkText(text: string, limits: Limits): void {
  if (text.length <= limits.maxTokens) return;
  let pieces = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x5c) pieces += 0.25;
    else if (code === 0x0a || (code === 0x0d && text.charCodeAt(at + 1) !== 0x0a)) pieces++;
  }
  if (pieces > limits.maxTokens) throw tooManyTokens(limits);
}

class Size {
  fields = 0;
  aliases = 0;
  conditions = 0;
  values = 0;
  characters = 0;
  /** How often each variable is used, and how often of those in a filter. */
  readonly variables = new Map<string, { uses: number; inFilters: number }>();

  usesOf(name: string) {
    return remember(this.variables, name, () => ({ uses: 0, inFilters: 0 }));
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
    if (this.fields > limits.maxFields) throw past(limits, "maxFields", "The operation", "fields");
    if (this.aliases > limits.maxAliases) throw past(limits, "maxAliases", "The operation", "aliases");
    if (this.conditions > limits.maxConditions) throw tooManyConditions(limits);
    if (this.values > limits.maxTokens) throw tooManyTokens(limits);
    if (this.characters > limits.maxBodyBytes) throw repeatsTooMuch("maxBodyBytes");
  }
}

const repeatsTooMuch = (limit: keyof Limits) =>
  overLimit(
    `With its variables and fragments written out at each use, the operation passes limits.${limit}.`,
  );

/** Makes the function that measures a definition. It throws as soon as a limit is passed, and the document may be invalid. */
function measurer({ definitions }: DocumentNode, limits: Limits) {
  const fragments = new Map<string, FragmentDefinitionNode>();
  for (const each of definitions)
    if (each.kind === Kind.FRAGMENT_DEFINITION) fragments.set(each.name.value, each);
  const known = new Map<ExecutableDefinitionNode, Size>();
  // What validation will do, which goes through the fragments again for each definition.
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
      if (inFilter) size.conditions += node.fields.length || 1;
      for (const { value } of node.fields) addValue(size, value, inFilter);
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
          size.fields++;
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
    // A cycle meets this empty size, and validation then reports it.
    known.set(definition, new Size());
    size = new Size();
    addSelections(size, definition.selectionSet);
    known.set(definition, size);
    if (definition.kind === Kind.OPERATION_DEFINITION) steps += size.fields + size.values;
    return size;
  }
  return measure;
}

/** Throws for a document that would take too long to validate, plan or run. */
export function checkDocument(document: DocumentNode, limits: Limits): void {
  for (let token = document.loc?.startToken ?? null; token; token = token.next)
    if (token.kind === TokenKind.NAME && token.value.length > longestName)
      throw overLimit(`A name in the document has more than ${longestName} characters.`);
  if (document.definitions.length > mostDefinitions)
    throw overLimit(`The document has more than ${mostDefinitions} operations and fragments.`);
  const measure = measurer(document, limits);
  for (const each of document.definitions)
    if (each.kind === Kind.OPERATION_DEFINITION || each.kind === Kind.FRAGMENT_DEFINITION) measure(each);
}

/** Makes the function that holds an operation's variables to the limits, before they are coerced. */
export function variablesCheck(
  document: DocumentNode,
  operation: OperationDefinitionNode,
  limits: Limits,
): (variables: Variables, defaults: ReadonlyMap<string, unknown>) => void {
  const written = measurer(document, limits)(operation);
  // One that is used once, outside a filter, was bounded with the request's body.
  const watched = [...written.variables].filter(([, { uses, inFilters }]) => uses > 1 || inFilters > 0);
  if (watched.length === 0) return () => {};

  return (variables, defaults) => {
    let { conditions } = written;
    let values = 0;
    let characters = 0;
    function add(value: unknown, again: number, inFilters: number): void {
      values += again;
      if (typeof value === "string") characters += value.length * again;
      else if (Array.isArray(value)) {
        if (inFilters > 0 && value.length > limits.maxListLength) throw tooLongList(limits);
        for (const item of value) add(item, again, inFilters);
      } else if (isRecord(value) && !ArrayBuffer.isView(value)) {
        const members = Object.values(value);
        conditions += (members.length || 1) * inFilters;
        if (conditions > limits.maxConditions) throw tooManyConditions(limits);
        for (const member of members) add(member, again, inFilters);
      }
    }
    for (const [name, { uses, inFilters }] of watched)
      add(Object.hasOwn(variables, name) ? variables[name] : defaults.get(name), uses - 1, inFilters);
    if (values > limits.maxJsonValues) throw repeatsTooMuch("maxJsonValues");
    if (characters > limits.maxBodyBytes) throw repeatsTooMuch("maxBodyBytes");
  };
}
