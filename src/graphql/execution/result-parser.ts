import {
  type DocumentNode,
  type FieldNode,
  type GraphQLLeafType,
  type GraphQLSchema,
  getNamedType,
  isLeafType,
  Kind,
  type SelectionSetNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { getOrCreate } from "../../core/collections.js";
import { ExactNumber, isRecord, parseJson } from "../../core/json.js";

type Nodes = readonly FieldNode[];

/**
 * Parses a plan's JSON into the value that graphql-js would give. Selected objects have no prototype, and a
 * number's field decides its form: 1e-07 is a JavaScript number in a Double, but keeps its digits in JSON.
 */
export class ResultParser {
  readonly #leafTypes = new Map<FieldNode, GraphQLLeafType>();
  readonly #fragments = new Map<string, SelectionSetNode>();
  readonly #subfields = new WeakMap<Nodes, Map<string, FieldNode[]>>();

  constructor(schema: GraphQLSchema, document: DocumentNode) {
    const info = new TypeInfo(schema);
    const visitor = visitWithTypeInfo(info, {
      FragmentDefinition: ({ name, selectionSet }) => void this.#fragments.set(name.value, selectionSet),
      Field: (node) => {
        const type = getNamedType(info.getType());
        if (isLeafType(type)) this.#leafTypes.set(node, type);
      },
    });
    visit(document, visitor);
  }

  parse(json: string, nodes: Nodes): unknown {
    return this.#convert(parseJson(json), nodes);
  }

  #convert(value: unknown, nodes: Nodes = []): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return value.map((item) => this.#convert(item, nodes));
    const [node] = nodes;
    if (node && value instanceof ExactNumber) return this.#leafTypes.get(node)?.serialize(value) ?? value;
    if (!node?.selectionSet || !isRecord(value)) return value;
    const subfields = getOrCreate(this.#subfields, nodes, () => this.#byResponseKey(nodes));
    Object.setPrototypeOf(value, null);
    for (const key of Object.keys(value))
      if (typeof value[key] === "object") value[key] = this.#convert(value[key], subfields.get(key));
    return value;
  }

  /** Directives and type conditions are ignored, since a valid document gives each response key one shape. */
  #byResponseKey(parents: Nodes): Map<string, FieldNode[]> {
    const fields = new Map<string, FieldNode[]>();
    const selectionSets = new Set(parents.map((node) => node.selectionSet));
    for (const selectionSet of selectionSets) {
      for (const each of selectionSet?.selections ?? []) {
        if (each.kind === Kind.FIELD)
          getOrCreate(fields, (each.alias ?? each.name).value, () => []).push(each);
        else if (each.kind === Kind.INLINE_FRAGMENT) selectionSets.add(each.selectionSet);
        else selectionSets.add(this.#fragments.get(each.name.value));
      }
    }
    return fields;
  }
}
