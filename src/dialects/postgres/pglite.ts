import type { PGlite, Results } from "@electric-sql/pglite";
import type { Access, Database, LocalSettings, Row, Session, Transaction } from "../contract.js";
import { typeByObjectId } from "./column-types.js";
import { outputSettings, postgresDialect } from "./dialect.js";
import { translateError, translateSettingError } from "./errors.js";
import { introspect } from "./introspect.js";
import { rowSecurityOver, settingStatement } from "./row-security.js";
import { runTransaction } from "./transaction.js";

/** Drives an open PGlite. */
export async function databaseOn(
  client: PGlite,
  description: string,
  close: () => Promise<void>,
): Promise<Database> {
  for (const [name, value] of Object.entries(outputSettings)) {
    await client.query("select set_config($1, $2, false)", [name, value]);
  }
  // Values stay text in both directions. Built-in parsers can be overridden but not removed.
  const parsers = Object.fromEntries(Object.keys(client.parsers).map((id) => [id, (text: string) => text]));
  client.parsers = {};
  client.serializers = {};
  const sessionOn = (runner: Pick<PGlite, "query">): Session => ({
    async run(text, parameters) {
      try {
        const result = await runner.query<Row>(text, [...parameters], { rowMode: "array", parsers });
        return Object.assign(result.rows, {
          count: result.affectedRows || result.rows.length,
          fields: result.fields,
        });
      } catch (error) {
        throw translateError(error);
      }
    },
  });

  const transactionOn = (inner: Session): Transaction => ({
    ...inner,
    async savepoint(work) {
      await inner.run("savepoint rowgate", []);
      try {
        return await work(this);
      } catch (error) {
        await inner.run("rollback to savepoint rowgate", []);
        throw error;
      } finally {
        await inner.run("release savepoint rowgate", []);
      }
    },
  });

  function under(settings: LocalSettings): Access {
    const { text, parameters } = settingStatement(settings);
    const transaction: Access["transaction"] = (_mode, work) =>
      runTransaction(
        (body) =>
          client.transaction(async (each) => {
            await each.query(text, parameters).catch((error) => Promise.reject(translateSettingError(error)));
            return body(transactionOn(sessionOn(each)));
          }),
        work,
      );
    return { transaction, run: (...statement) => transaction("write", (inner) => inner.run(...statement)) };
  }

  const session = sessionOn(client);
  return {
    dialect: postgresDialect,
    description,
    run: session.run,
    rowSecurity: rowSecurityOver(under),
    describe: (rows) =>
      (rows as unknown as Results).fields.map(({ name, dataTypeID }) => ({
        name,
        type: typeByObjectId(dataTypeID),
      })),
    introspect: (schemas, functions) => introspect(session, schemas, functions),
    // PGlite runs one transaction at a time, so each is a snapshot already.
    transaction: (_mode, work) =>
      runTransaction((body) => client.transaction((each) => body(transactionOn(sessionOn(each)))), work),
    // No other process can open this database.
    lease: async () => ({ number: 0, held: true }),
    close,
  };
}
