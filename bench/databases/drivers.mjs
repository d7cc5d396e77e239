import { poolSize } from "../settings.mjs";

/**
 * MariaDB's or SQLite's driver at its plainest. `rows(text, values)` runs a prepared statement and gives arrays,
 * and `decimal` turns a price into its text.
 */
export function openDriver(url) {
  return url.startsWith("sqlite:") ? openSqlite(url.slice("sqlite:".length)) : openMariadb(url);
}

async function openMariadb(uri) {
  const { createPool } = await import("mysql2/promise");
  const pool = createPool({ uri, connectionLimit: poolSize, rowsAsArray: true, trace: false });
  return {
    rows: async (text, values) => (await pool.execute(text, values))[0],
    decimal: String,
    updateReturns: false,
    close: () => pool.end(),
  };
}

async function openSqlite(path) {
  const { default: Database } = await import("libsql");
  const file = new Database(path, { timeout: 5000 });
  const prepared = new Map();
  return {
    async rows(text, values) {
      if (!prepared.has(text)) prepared.set(text, file.prepare(text).raw(true));
      return prepared.get(text).all(values);
    },
    decimal: (price) => price.toFixed(2),
    updateReturns: true,
    close: () => file.close(),
    file,
  };
}
