/** A query's rows as lists of values, with numbers as numbers whatever the driver gives. */
export async function stored(api, query) {
  const rows = await api.sql(query);
  return rows.map((row) =>
    Object.values(row).map((value) => (typeof value === "bigint" ? Number(value) : value)),
  );
}

/** Runs one mutation field, and gives the code of its error, if it fails. */
export async function attempt(api, field) {
  const { errors } = await api.send(`mutation { ${field} { __typename } }`);
  return errors?.[0].extensions.code;
}

/** Runs one mutation field that must succeed. */
export const mutate = (api, field) => api.data(`mutation { ${field} { __typename } }`);

/** Each row's related ids, by the row's id. A to-one relation gives an id or null. */
export async function relatedIds(api, list, field) {
  const { rows } = await api.data(`{ rows: ${list} { id related: ${field} { id } } }`);
  const idsIn = (related) => (Array.isArray(related) ? related.map(({ id }) => id) : (related?.id ?? null));
  return Object.fromEntries(rows.map(({ id, related }) => [id, idsIn(related)]));
}

/** Empties tables and fills them again, for tests that share a database. */
export async function refill(api, tables, inserts) {
  for (const table of tables) await api.sql(`delete from ${table}`);
  await api.database.script(inserts);
}
