import { expect, onTestFinished } from "vitest";
import { createDatabase } from "../support/database.js";

export const notes =
  "create table note (id int primary key, body text); insert into note values (1, 'first');";

/** A database with no gateway on it, for the command. It ends with the test. */
export async function databaseWith(script = notes) {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(script);
  return database;
}

export const eventually = (read) => expect.poll(read, { timeout: 30_000 });

export const gatewayBackends =
  "pg_stat_activity where datname = current_database() and application_name = 'rowgate'";

/** Runs `work` while another connection holds a lock. `work` gets a function that waits until a gateway is stuck on it. */
export function whileLocked(database, lock, work) {
  const stuck = () =>
    eventually(() =>
      database.sql(`select pid from ${gatewayBackends} and wait_event_type = 'Lock'`),
    ).toHaveLength(1);
  return database.client.begin(async (holder) => {
    await holder.unsafe(lock);
    return work(stuck);
  });
}
