import { readFileSync } from "node:fs";

const read = (name) => readFileSync(new URL(name, import.meta.url), "utf8");
const as = (role, query, more) => ({ query, headers: { "x-role": role, ...more } });
const refused = (request) => ({ ...request, refused: true });
const book = (title) => `{ isbn: "ISBN 9", title: "${title}", price: 1 }`;
const tags = "{ tag(id: 1) { label } }";

/**
 * The handwritten configs. `views` are the flags that choose each schema to compare, and `requests` show
 * that the keys still mean what they meant. `walks` are connections whose cursors depend on the config.
 */
export const configs = [
  {
    file: "rich.config.ts",
    views: [[], ["--role", "guest"], ["--role", "member"]],
    walks: [
      "[{ state: DESC }, { stock: ASC }]",
      "[{ shout: ASC }]",
      "[{ priceFor: { args: { copies: 3 }, direction: DESC } }]",
    ].map((order) => ({ field: "booksConnection", order, key: "id", headers: { "x-role": "admin" } })),
    requests: [
      { query: "{ books(orderBy: [{ id: ASC }]) { title } }" },
      refused({ query: "{ books { isbn } }" }),
      as("member", "{ bookCount notes { _id body formerTitle } pins { _id } }"),
      as("admin", "{ book(id: 1) { isbn state stock shout priceFor listing { _id } } contextTour }"),
      as("admin", "{ writer(id: 1) { _id fullName } booksAggregate(where: { cheaperThan: {} }) { count } }"),
      as("admin", "{ visits { _id path } }", { "x-year": "2025" }),
      as("admin", 'mutation { createWriter(input: { fullName: " Di ", email: "" }) { fullName email } }'),
      as("admin", "mutation { updateBook(id: 2, expectedVersion: 1, apply: { raise: {} }) { price } }"),
      as("member", 'mutation { createNote(input: { body: "new" }) { id writtenBy tenantId revision } }'),
      refused(as("member", `mutation { createBook(input: ${book("beforeCreate")}) { id } }`)),
      refused(as("member", `mutation { createBook(input: ${book("afterCreate")}) { id } }`)),
      as("member", `mutation { createBook(input: ${book("Mine")}) { isbn authorId } }`),
      refused(as("member", "mutation { deleteBook(id: 3) { id } }")),
      as("admin", "mutation { deleteWriter(id: 2) { fullName } }"),
      as("admin", "{ books(deleted: ONLY, orderBy: [{ id: ASC }]) { title } }"),
    ],
  },
  {
    file: "process.config.json",
    views: [[]],
    requests: [
      { documentId: "first" },
      { query: "{ books(id: 5) { title author_id } }" },
      refused({ query: "{ booksList(limit: 4) { id } }" }),
      refused({ query: "{ __schema { types { name } } }" }),
    ],
  },
  {
    file: "databases.config.mjs",
    views: [["--database", "open"]],
    requests: [
      { path: "/open/graphql", query: tags },
      refused({ path: "/open/graphql", query: "mutation { deleteTag(id: 1) { id } }" }),
      refused({ path: "/secret/graphql", query: tags }),
      { path: "/secret/graphql", query: tags, signedWith: "secret" },
      { path: "/key/graphql", query: tags, signedWith: "key" },
      { path: "/jwks/graphql", query: tags, signedWith: "key" },
    ],
  },
  {
    file: "postgres.config.js",
    only: "postgres",
    views: [[]],
    requests: [
      { query: "{ memos { id } allMemosAggregate { count } }", headers: { "x-user": "bo" } },
      { query: "{ bargains { title } depotItems { _id book { title } } }", headers: { "x-user": "bo" } },
    ],
  },
].map((config) => ({ ...config, text: read(config.file) }));
