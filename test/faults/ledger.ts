import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { post } from "../support/command.js";

// A write load whose every operation leaves a trace, and the check of those traces against its answers.

const accounts = 20;

export const ledgerTables = `
  create table account (id int primary key, balance int not null);
  create table transfer (id text primary key, payer int not null, payee int not null);
  create table receipt (id text primary key);
  create table mark (id text primary key);
  insert into account select id, 0 from generate_series(1, ${accounts}) as id;`;

/** Four statements in a transaction. Accounts are locked in order, so that transfers do not deadlock. */
const transfer = `mutation ($id: String!, $payer: Int!, $payee: Int!) {
  createTransfer(input: { id: $id, payer: $payer, payee: $payee }) { id }
  paid: updateAccount(id: $payer, increment: { balance: -1 }) { id }
  got: updateAccount(id: $payee, increment: { balance: 1 }) { id }
  createReceipt(input: { id: $id }) { id }
}`;
/** One statement, with no transaction. */
const mark = "mutation ($id: String!) { createMark(input: { id: $id }) { id } }";

/**
 * Writes through `url` until it is stopped or the test ends. In the tally, `failures` has the codes that were
 * seen, with "CUT" for a request that got no answer.
 */
export function startLoad(url, { writers = 4 } = {}) {
  const tally = { acknowledged: [], refused: [], doubtful: [], failures: [] };
  let turn = 0;
  let stopped = false;

  async function write() {
    const id = randomUUID();
    const payer = 1 + (++turn % (accounts - 3));
    const sent =
      turn % 3 ? post(url, transfer, { id, payer, payee: payer + (turn % 3) }) : post(url, mark, { id });
    const code = await sent.then(
      ({ data, errors }) => (data && !errors ? undefined : errors[0].extensions.code),
      () => "CUT",
    );
    if (!code) return tally.acknowledged.push(id);
    tally[code === "CUT" || code === "OUTCOME_UNKNOWN" ? "doubtful" : "refused"].push(id);
    if (!tally.failures.includes(code)) tally.failures.push(code);
    await sleep(20);
  }

  const running = Array.from({ length: writers }, async () => {
    while (!stopped) await write();
  });
  onTestFinished(() => {
    stopped = true;
  });
  return {
    tally,
    /** Waits until more writes have been acknowledged. */
    async progress(more = 20) {
      const goal = tally.acknowledged.length + more;
      await expect.poll(() => tally.acknowledged.length).toBeGreaterThanOrEqual(goal);
    },
    async stop() {
      stopped = true;
      await Promise.all(running);
      return tally;
    },
  };
}

/** `sql` runs a statement and gives its rows. Each check is one statement, so late commits cannot upset it. */
export async function checkLedger(sql, { acknowledged, refused }) {
  const stored = new Set((await sql("select id from transfer union all table mark")).map(({ id }) => id));
  expect(acknowledged.length).toBeGreaterThan(0);
  expect(
    acknowledged.filter((id) => !stored.has(id)),
    "acknowledged but lost",
  ).toEqual([]);
  expect(
    refused.filter((id) => stored.has(id)),
    "refused but stored",
  ).toEqual([]);

  const unmatched = await sql(`
    select id from transfer full join receipt using (id) where transfer.id is null or receipt.id is null`);
  expect([...unmatched], "half applied").toEqual([]);
  const unbalanced = await sql(`
    select id, balance from account where balance <>
      (select count(*) from transfer where payee = account.id) - (select count(*) from transfer where payer = account.id)`);
  expect([...unbalanced], "half applied, or applied twice").toEqual([]);
}
