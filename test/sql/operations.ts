/** An operation whose SQL is kept in the snapshots. */
export interface Case {
  name: string;
  query: string;
  variables?: object;
  role?: string;
  /** How many rows each statement returns. The default is 1. */
  rows?: number;
  /** The dialects that have the feature. The default is all of them. */
  only?: string[];
}

export const config = {
  auth: { jwt: { secret: "a secret of at least thirty-two bytes" } },
  roles: {
    admin: "all",
    author: { book: { read: { where: { authorId: { eq: { $claim: "sub" } } } } } },
  },
};

const filter = (where: string, only?: string[]): Case => ({
  name: `filter ${where}`,
  query: `{ books(where: { ${where} }) { id } }`,
  only,
});

const operators = (field: string, names: string[], argument: string, only?: string[]) =>
  names.map((name) => filter(`${field}: { ${name}: ${argument} }`, only));

const withContainment = ["postgres", "mysql", "mariadb"];

export const reads: Case[] = [
  { name: "look-up by key", query: "{ book(id: 1) { id title } }" },
  {
    name: "filtered, sorted list",
    query: "{ books(where: { pages: { gt: 100 } }, orderBy: [{ title: DESC }], limit: 10) { id title } }",
  },
  { name: "to-one join", query: "{ books { title author { name } } }" },
  { name: "to-many", query: "{ authors { name books { title } } }" },
  {
    name: "to-many with a limit for each parent",
    query: "{ authors { name books(orderBy: [{ pages: DESC }], limit: 3) { title } } }",
  },
  { name: "many-to-many", query: "{ books { title tags { label } } }" },
  { name: "page with a count", query: "{ booksPage(page: 2, size: 5) { totalCount nodes { title } } }" },
  {
    name: "first cursor page",
    query: "{ booksConnection(first: 5, orderBy: [{ title: ASC }]) { edges { cursor node { id } } } }",
  },
  {
    name: "later cursor page",
    query: `query ($after: String) { booksConnection(first: 5, after: $after, orderBy: [{ title: ASC }]) { nodes { id } pageInfo { hasPreviousPage } } }`,
    variables: { after: "WyJpNWJHREstMCIsIkVtbWEiLDFd" },
  },
  { name: "aggregate", query: "{ booksAggregate { count sum { pages } avg { price } max { title } } }" },
  {
    name: "groups",
    query: "{ booksGrouped(by: [authorId], having: { count: { gt: 1 } }) { key { authorId } count } }",
  },
  { name: "soft-deleted rows are hidden", query: "{ notes { body } }" },
  { name: "only soft-deleted rows", query: "{ notes(deleted: ONLY) { body } }" },
  { name: "role condition", query: "{ books { title } }", role: "author" },
];

export const filters: Case[] = [
  ...operators("pages", ["eq", "ne", "gt", "gte", "lt", "lte"], "100"),
  ...operators("pages", ["in", "notIn"], "[1, 2]"),
  ...operators("pages", ["between", "notBetween"], "{ from: 1, to: 9 }"),
  filter("pages: { isNull: true }"),
  filter("pages: { isNull: false }"),
  filter("inPrint: { eq: true }"),
  filter('price: { lt: "9.99" }'),
  filter('publishedAt: { gte: "2020-01-01T00:00:00Z" }'),
  ...operators("title", ["eq", "ieq"], '"Emma"'),
  filter('title: { in: ["Emma", "Kim"] }'),
  ...operators("title", ["like", "notLike", "ilike", "notIlike"], '"E_m%"'),
  ...operators("title", ["contains", "startsWith", "endsWith"], '"50%"'),
  ...operators("title", ["icontains", "istartsWith", "iendsWith"], '"a_b"'),
  filter("details: { eq: { a: 1 } }"),
  filter("details: { contains: { a: 1 } }", withContainment),
  filter('details: { hasKey: "a" }'),
  filter('details: { at: { path: ["a"], gt: 1 } }'),
  filter('details: { at: { path: ["a"], isNull: true } }'),
  filter('details: { at: { path: ["a"], contains: [1] } }', withContainment),
  ...operators("keywords", ["eq", "contains", "containedBy", "overlaps"], '["a", "b"]', ["postgres"]),
  filter('document: { matches: "sea -whale" }', ["postgres"]),
  filter('_search: "white whale"'),
  filter("or: [{ pages: { lt: 10 } }, { not: { pages: { lt: 900 } } }]"),
  filter('author: { name: { eq: "Austen" } }'),
  ...operators("tags", ["some", "every", "none"], "{ id: { eq: 1 } }"),
  filter("tags: { count: { gt: 2 } }"),
];

export const writes: Case[] = [
  { name: "create", query: 'mutation { createAuthor(input: { name: "Austen" }) { id name } }' },
  {
    name: "bulk create",
    query: 'mutation { createAuthors(inputs: [{ name: "Austen" }, { name: "Eliot" }]) { nodes { id } } }',
    rows: 2,
  },
  {
    name: "update with a version",
    query: 'mutation { updateNote(id: 1, expectedVersion: 1, input: { body: "new" }) { version } }',
  },
  {
    name: "filtered update",
    query:
      "mutation { updateBooksWhere(where: { inPrint: { eq: true } }, increment: { pages: 1 }) { affectedCount } }",
  },
  { name: "delete", query: "mutation { deleteTag(id: 1) { label } }" },
  { name: "soft delete", query: "mutation { deleteNote(id: 1) { id } }" },
  {
    name: "upsert of an existing row",
    query: 'mutation { upsertTag(input: { id: 1, label: "sea" }) { id } }',
  },
];
