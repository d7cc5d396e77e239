import { connections } from "../settings.mjs";
import { randomIntegers } from "./random.mjs";
import { accountsPerConnection } from "./sizes.mjs";

const fields = "accountId holder balance version";

export const update = {
  name: "update",
  summary: "one row by key with a version check, returning the row",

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

  async reset(sql) {
    await sql.unsafe(`
      truncate account;
      insert into account
        select n, 'Holder ' || n, 0, 1 from generate_series(1, ${connections * accountsPerConnection}) as n;
      analyze account`);
  },

  async audit(sql, answered) {
    const [{ stored }] = await sql`select sum(version - 1)::int as stored from account`;
    if (stored !== answered) throw new Error(`${answered} updates were answered, and ${stored} were stored.`);
  },

  async bare(sql, { accountId, balance, version }) {
    const [updateAccount] = await sql`
      update account set balance = ${balance}, version = version + 1
      where account_id = ${accountId} and version = ${version}
      returning account_id as "accountId", holder, balance, version`;
    return { updateAccount };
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
