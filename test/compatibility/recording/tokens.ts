import { getNamedType, isLeafType, isObjectType } from "graphql";
import { exchange } from "./release.js";

/** The rows on each side of every cursor that the release issues for a connection. */
export async function walk(url, { field, order, key, headers }) {
  const issuing = `{ ${field}(first: 20, orderBy: ${order}) { edges { cursor } } }`;
  const { edges } = (await exchange(url, { query: issuing, headers })).answer.data[field];
  if (edges.length < 2) throw new Error(`${field} has too few rows to show an order.`);
  const sides = edges.flatMap(({ cursor }, at) => [
    `after${at}: ${field}(first: 20, after: "${cursor}", orderBy: ${order}) { nodes { ${key} } }`,
    `before${at}: ${field}(last: 20, before: "${cursor}", orderBy: ${order}) { nodes { ${key} } }`,
  ]);
  return {
    name: `${field} by ${order}`,
    ...(await exchange(url, { query: `{ ${sides.join("\n")} }`, headers })),
  };
}

export function libraryWalks(schema) {
  const sortable = Object.keys(schema.getType("SampleOrderBy").getFields());
  const orders = {
    "samplesConnection id": [
      ...sortable.flatMap((name) => [`[{ ${name}: ASC }]`, `[{ ${name}: DESC }]`]),
      ...["ASC", "DESC"].flatMap((way) =>
        ["FIRST", "LAST"].map((end) => `[{ seenAt: ${way}_NULLS_${end} }]`),
      ),
      "[{ active: DESC }, { localAt: ASC_NULLS_LAST }, { big: DESC }]",
    ],
    "booksConnection id": ["[]", "[{ editor: { name: DESC } }]", "[{ price: ASC }, { publishedAt: DESC }]"],
    "authorsConnection id": ["[{ booksAggregate: { count: DESC } }]"],
    "seatsConnection line place": ["[]", "[{ place: DESC }]"],
    "ticketsConnection id": ["[]"],
    "readingsConnection takenAt device": ["[]", "[{ device: DESC }]"],
    "ratesConnection day amount digest": ["[]"],
  };
  return Object.entries(orders).flatMap(([subject, list]) => {
    const [field, ...key] = subject.split(" ");
    return list.map((order) => ({ field, order, key: key.join(" ") }));
  });
}

/** The fields of a type that hold values of the row itself. */
export const ownValues = (type) =>
  Object.values(type.getFields())
    .filter((field) => isLeafType(getNamedType(field.type)))
    .map(({ name }) => name)
    .join(" ");

/** The root's plain lists of tables that have a key, with their types. */
export const keyedLists = (schema) =>
  Object.values(schema.getQueryType().getFields())
    .map((field) => ({ field, type: getNamedType(field.type) }))
    .filter(({ field, type }) => String(field.type)[0] === "[" && isObjectType(type) && type.getFields()._id);

/** The row behind each node id that the release issues, a table at a time. */
export async function lookUpNodes(url, schema, most = 20) {
  const found = [];
  for (const { field, type } of keyedLists(schema)) {
    const { data } = (await exchange(url, { query: `{ rows: ${field.name}(limit: ${most}) { _id } }` }))
      .answer;
    const nodes = data.rows.map(({ _id }, at) => `row${at}: node(_id: "${_id}") { __typename ...values }`);
    const query = `{ ${nodes.join("\n")} } fragment values on ${type} { ${ownValues(type)} }`;
    const recorded = await exchange(url, { query });
    if (Object.values(recorded.answer.data).includes(null))
      throw new Error(`An id of ${type} leads nowhere.`);
    found.push({ name: type.name, ...recorded });
  }
  return found;
}
