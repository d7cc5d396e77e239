import { byDatabase } from "./capabilities.js";
import { native } from "./database.js";
import { processList } from "./databases/mysql.js";

async function isBlockedInPostgres(database) {
  const waiting =
    "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
  return (await database.sql(waiting)).length > 0;
}

async function waitingInMariadb(database) {
  // information_schema.innodb_trx is a copy that is not renewed while anyone keeps reading it.
  const [{ Status }] = await database.sql(native("show engine innodb status"));
  return Status.split("---TRANSACTION")
    .slice(1)
    .filter((transaction) => transaction.includes("LOCK WAIT"))
    .map((transaction) => /thread id (\d+)/.exec(transaction)?.[1]);
}

async function waitingInMysql(database) {
  const rows = await database.sql(`select processlist_id as id from performance_schema.data_lock_waits
    join performance_schema.threads on thread_id = requesting_thread_id`);
  return rows.map(({ id }) => String(id));
}

async function isBlockedInMysql(database) {
  const waiting = await byDatabase({ mariadb: waitingInMariadb, mysql: waitingInMysql })(database);
  const sessions = await database.sql(
    `select id as id, state as state from ${processList} where db = database()`,
  );
  return sessions.some(({ id, state }) => waiting.includes(String(id)) || /^Waiting for table/.test(state));
}

/** Whether a connection to a server's database waits for a lock. */
export const isBlocked = (database) =>
  byDatabase({ postgres: isBlockedInPostgres, mysql: isBlockedInMysql })(database);

async function holdInMysql({ client }, table, work) {
  const connection = await client.getConnection();
  await connection.query(`lock tables ${table} write`);
  await work((text) => connection.query(text)).finally(() => connection.query("unlock tables"));
  connection.release();
}

const holdInPostgres = ({ client }, table, work) =>
  client.begin(async (holder) => {
    await holder.unsafe(`lock table ${table}`);
    await work((text) => holder.unsafe(text));
  });

/** Keeps readers of a table waiting during `work`, which gets a function that runs SQL under the lock. */
export const holdingTable = (...args) =>
  byDatabase({ postgres: holdInPostgres, mysql: holdInMysql })(...args);
