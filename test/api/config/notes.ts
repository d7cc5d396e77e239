export { createPaths, updatePaths } from "../behaviours/write-paths.js";

/** The tables that the paths write to, with `columns` added to `note`. Folder 1 holds note 1. */
export const notesWith = (columns) => `
  create table folder (id int primary key);
  create table note (id int primary key, folder_id int references folder, ${columns});
  insert into folder values (1);
  insert into note (id, folder_id) values (1, 1);`;

/** Puts the tables of `notesWith` back as they began, for tests that share them. */
export async function resetNotes(api) {
  await api.sql("delete from note");
  await api.sql("delete from folder where id <> 1");
  await api.sql("insert into note (id, folder_id) values (1, 1)");
}

/** The ids that a connection gives, one page of one row at a time. */
export async function walk(api, field, args) {
  const ids = [];
  const query = `query ($after: String) { page: ${field}(${args}, first: 1, after: $after) {
    nodes { id } pageInfo { hasNextPage endCursor } } }`;
  for (let after = null, more = true; more && ids.length < 50; ) {
    const { page } = await api.data(query, { after });
    ids.push(...page.nodes.map(({ id }) => id));
    ({ endCursor: after, hasNextPage: more } = page.pageInfo);
  }
  return ids;
}

/** The ids of the rows that one list field gives. */
export async function idsOf(api, field, options) {
  const { rows } = await api.data(`{ rows: ${field} { id } }`, {}, options);
  return rows.map(({ id }) => id);
}

/** The names of a type's fields, sorted. */
export const fieldsOf = (api, type) =>
  Object.keys(api.gateway.schema.getType(type)?.getFields() ?? {}).sort();
