import { vi } from "vitest";
import { DataSource } from "../../src/app/data-source.js";
import { byDatabase } from "./capabilities.js";

const scanned = (node) =>
  (node["Relation Name"]
    ? (node["Actual Rows"] + (node["Rows Removed by Filter"] ?? 0)) * node["Actual Loops"]
    : 0) + (node.Plans ?? []).reduce((sum, each) => sum + scanned(each), 0);

/** Each runs a statement and says how much it read. */
const measure = byDatabase({
  async postgres({ database }, _, text, parameters) {
    const [[json]] = await database.run(
      `explain (analyze, buffers, timing off, format json) ${text}`,
      parameters,
    );
    const [{ Plan: plan }] = JSON.parse(json);
    return { rows: scanned(plan), buffers: plan["Shared Hit Blocks"] + plan["Shared Read Blocks"] };
  },
  // The pool has one connection, so the session's counters are those of the statement.
  async mysql({ database }, _, text, parameters) {
    const reads = async () =>
      (await database.run("show session status like 'Handler_read%'", [])).reduce(
        (sum, [, n]) => sum + Number(n),
        0,
      );
    const before = await reads();
    await database.run(text, parameters);
    return { rows: (await reads()) - before };
  },
  // SQLite counts the steps of its virtual machine, and takes at least three for a row.
  async sqlite(_, { client }, text, parameters) {
    const marked = `/* ${crypto.randomUUID()} */ ${text}`;
    const statement = client.prepare(marked).raw(true);
    statement.all(parameters);
    const [[steps]] = client.prepare("select nstep from sqlite_stmt where sql = ?").raw(true).all([marked]);
    return { rows: steps / 3 };
  },
});

/** Measures the rows, and on PostgreSQL the buffers, that operations and plain SQL read in a test's database. */
export async function openCostMeter(database, config = {}) {
  const source = await DataSource.open({ ...config, database: { url: database.url, poolSize: 1 } }, () => {});
  const api = await source.buildApi(await source.database.introspect(source.settings.database.schemas, []));
  const ofSql = (text, parameters = []) => measure(source, database, text, parameters);
  return {
    ofSql,
    close: () => source.database.close(),
    async of(query, variables) {
      const run = vi.spyOn(source.database, "run");
      const { data, errors } = await api.execute(
        { query, variables },
        { roles: [], claims: {}, headers: {} },
      );
      const statements = [...run.mock.calls];
      run.mockRestore();
      if (errors || statements.length === 0) throw new Error(`Nothing was read: ${JSON.stringify(errors)}`);
      const total = { data, rows: 0, buffers: 0 };
      for (const [text, parameters] of statements) {
        const { rows, buffers = 0 } = await ofSql(text, parameters);
        total.rows += rows;
        total.buffers += buffers;
      }
      return total;
    },
  };
}
