import { connections } from "../settings.mjs";
import { randomIntegers } from "./random.mjs";
import { accountsPerConnection } from "./sizes.mjs";

const fields = "accountId holder balance version";

export const update = {
  name: "update",

  // Each connection owns its rows and tracks their versions, so every update must succeed.
  requests(connection) {
    const random = randomIntegers(connection, accountsPerConnection);
    const versions = new Array(accountsPerConnection).fill(1);
    let balance = 0;
    return () => {
      const index = random();
      const accountId = connection * accountsPerConnection + index + 1;
      const version = versions[index]++;
      const nextVersion = version + 1;
      balance += 1;
      return { variables: { accountId, balance, version, nextVersion }, proof: `"version":${nextVersion}}` };
    };
  },

  // `accountRows` is the query of a database whose accounts have more columns.
  async reset({ script, words, accountRows }) {
    const usualRows = `select n, 'Holder ' || n, 0, 1 from ${words.numbers(connections * accountsPerConnection)}`;
    await script(`
      ${words.truncate} account;
      insert into account ${accountRows ?? usualRows};
      ${words.analyze} account`);
  },

  async audit({ rows }, answered) {
    const stored = Number((await rows("select sum(version - 1) from account", []))[0][0]);
    if (stored !== answered) throw new Error(`${answered} updates were answered, and ${stored} were stored.`);
  },

  async bare(sql, { accountId, balance, version }) {
    const [updateAccount] = await sql`
      update account set balance = ${balance}, version = version + 1
      where account_id = ${accountId} and version = ${version}
      returning account_id as "accountId", holder, balance, version`;
    return { updateAccount };
  },

  async barePortable({ rows, updateReturns }, { accountId, balance, version }) {
    const text = "update account set balance = ?, version = version + 1 where account_id = ? and version = ?";
    const values = [balance, accountId, version];
    if (!updateReturns && (await rows(text, values)).affectedRows !== 1) return { updateAccount: null };
    const [row] = updateReturns
      ? await rows(`${text} returning holder, balance, version`, values)
      : await rows("select holder, balance, version from account where account_id = ?", [accountId]);
    return { updateAccount: { accountId, holder: row[0], balance: row[1], version: row[2] } };
  },

  // Neither peer has optimistic locking. The closest equal is one UPDATE that matches on the key and the
  // old version, with the client supplying the next version. A stale version then changes nothing, as in
  // Rowgate, and the database does the same work.
  operations: {
    rowgate: {
      query: `mutation ($accountId: Int!, $balance: Int!, $version: Int!) {
        updateAccount(accountId: $accountId, input: { balance: $balance }, expectedVersion: $version) {
          ${fields}
        }
      }`,
    },
    postgraphile: {
      query: `mutation ($accountId: Int!, $balance: Int!, $version: Int!, $nextVersion: Int!) {
        updateAccountByAccountIdAndVersion(input: {
          accountId: $accountId, version: $version, accountPatch: { balance: $balance, version: $nextVersion }
        }) { account { ${fields} } }
      }`,
      normalise: (data) => ({ updateAccount: data.updateAccountByAccountIdAndVersion.account }),
    },
    "drizzle-graphql": {
      query: `mutation ($accountId: Int!, $balance: Int!, $version: Int!, $nextVersion: Int!) {
        updateAccount(
          where: { accountId: { eq: $accountId }, version: { eq: $version } }
          set: { balance: $balance, version: $nextVersion }
        ) { ${fields} }
      }`,
      normalise: (data) => ({ updateAccount: data.updateAccount[0] }),
    },
  },
};
