import { type GraphQLSchema, isObjectType } from "graphql";
import type { Plugin } from "graphql-yoga";

/** Returns a function that gives each field the resolver that it has now. */
function saveResolvers(schema: GraphQLSchema): () => void {
  const saved = Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .flatMap((type) => Object.values(type.getFields()))
    .map((field) => ({ field, resolve: field.resolve }));
  return () => {
    for (const { field, resolve } of saved) field.resolve = resolve;
  };
}

/**
 * Yoga calls `onSchemaChange` whenever a request has other roles than the one before it. A plugin that wraps
 * resolvers there would add a layer each time, so what it wraps in a schema that it has seen is undone.
 */
export function wrappingResolversOnce<Each>(plugins: readonly Each[]): (Each | Plugin)[] {
  const seen = new WeakSet<GraphQLSchema>();
  const undo: (() => void)[] = [];
  const before: Plugin = {
    onSchemaChange({ schema }) {
      if (seen.has(schema)) undo.push(saveResolvers(schema));
      else seen.add(schema);
    },
  };
  const after: Plugin = {
    onSchemaChange() {
      for (const restore of undo.splice(0).reverse()) restore();
    },
  };
  return [before, ...plugins, after];
}
