import { createServer } from "node:http";
import { useGraphQlJit } from "@envelop/graphql-jit";
import { buildSchema } from "drizzle-graphql";
import { count, eq, sql } from "drizzle-orm";
import { GraphQLInt, GraphQLNonNull, GraphQLObjectType, GraphQLSchema } from "graphql";
import { createYoga } from "graphql-yoga";
import { host } from "../settings.mjs";
import { openDrizzle } from "./drizzle-databases.mjs";
import { databaseKind, databaseUrl, port } from "./flags.mjs";

const { db, tables } = await openDrizzle[databaseKind](databaseUrl);
const { entities } = buildSchema(db);

// It generates no counts, so the page's total is a custom field, added the way its README shows.
const countInCategory = db
  .select({ total: count() })
  .from(tables.item)
  .where(eq(tables.item.category, sql.placeholder("category")))
  .prepare("count_in_category");

const itemCount = {
  type: new GraphQLNonNull(GraphQLInt),
  args: { category: { type: new GraphQLNonNull(GraphQLInt) } },
  resolve: async (_source, args) => (await countInCategory.execute(args))[0].total,
};

const yoga = createYoga({
  schema: new GraphQLSchema({
    query: new GraphQLObjectType({ name: "Query", fields: { ...entities.queries, itemCount } }),
    mutation: new GraphQLObjectType({ name: "Mutation", fields: entities.mutations }),
  }),
  plugins: [useGraphQlJit()],
  // Each of these costs Yoga time on every request, the body limiter most.
  maxRequestBodySize: false,
  cors: false,
  graphiql: false,
  landingPage: false,
  logging: "error",
});

createServer(yoga).listen(port, host);
