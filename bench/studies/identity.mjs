// What it costs to know the caller and keep it to its own rows. Every connection is another caller.
import { ask } from "../ask.mjs";
import { operationFor } from "../contenders.mjs";
import { compare } from "../measure.mjs";
import { connections } from "../settings.mjs";
import { memberRole, ownerSetting, secret, signToken } from "../tokens.mjs";
import { ownKey } from "../workloads/key.mjs";
import { nested } from "../workloads/nested.mjs";
import { checkThroughput, ratio, recordBars, recordFigures } from "./figures.mjs";

export const auth = { jwt: { secret } };

/** The bounds on Chinook differ for each caller, and all lie past the rows that `nested` reads. */
export function signTokens(moreClaimsOf = () => ({})) {
  const claimsOf = (at) => ({ sub: String(at), role: memberRole, lastArtist: 200 + at, lastAlbum: 300 + at });
  const sign = (_, at) => signToken({ ...claimsOf(at), ...moreClaimsOf(at) });
  return Promise.all(Array.from({ length: connections }, sign));
}

/** The figures would be of nothing if the rule were not in force. Item 2 is the second caller's. */
async function checkHidden(server) {
  const { query, normalise } = operationFor(ownKey, server.contender);
  const { item } = normalise(await ask(server, query, { itemId: 2 }, { token: server.tokens[0] }));
  if (item !== null) throw server.failure("showed a caller another's row.");
}

export const rowSecurity = {
  name: "row-security",
  async measure(stage, record) {
    const database = await stage.database();
    const peers = await stage.servers(["postgraphile"], database);
    await database.script(`
      create role ${memberRole};
      grant select on item to ${memberRole};
      alter table item enable row level security;
      create policy own on item using (owner_id = current_setting('${ownerSetting}')::int)`);
    stage.afterStudy(() =>
      database.script("drop policy own on item; alter table item disable row level security"),
    );

    const settings = { role: memberRole, settings: { [ownerSetting]: { $claim: "sub" } } };
    const config = { auth, include: ["item"], database: { rowSecurity: settings } };
    const tokens = await signTokens();
    const rowgate = await stage.ownServer("rowgate", database, { config });
    const servers = [rowgate, ...peers].map((server) => ({ ...server, tokens }));
    for (const server of servers) await checkHidden(server);

    const medians = await compare(stage, ownKey, servers);
    checkThroughput(record, medians, { postgraphile: 4 }, "Throughput of key with row-level security");
    recordFigures(record, "key, row-level security", medians);
    recordBars(record, "row-level security", medians);
  },
};

export const readWhere = (field, operator, claim) => ({
  read: { where: { [field]: { [operator]: { $claim: claim } } } },
});

export const chinookGrants = {
  artist: readWhere("artistId", "lte", "lastArtist"),
  album: readWhere("artistId", "lte", "lastArtist"),
  track: readWhere("albumId", "lte", "lastAlbum"),
  genre: { read: true },
};

export const token = {
  name: "token",
  async measure(stage, record) {
    const database = await stage.database();
    const grants = { item: readWhere("ownerId", "eq", "sub"), ...(stage.chinook && chinookGrants) };
    const variant = { name: "rowgate with a token", config: { auth, roles: { [memberRole]: grants } } };
    const guarded = { ...(await stage.ownServer("rowgate", database, variant)), tokens: await signTokens() };
    await checkHidden(guarded);

    const servers = [await stage.server("rowgate", database), guarded];
    for (const [label, workload] of Object.entries({ key: ownKey, nested })) {
      const medians = await compare(stage, workload, servers);
      const value = ratio(medians, "requestsPerSecond", "rowgate", guarded.name);
      record.check({
        figure: `Throughput of ${label} with a token and a row condition over open`,
        value,
        atLeast: 0.8,
      });
      recordFigures(record, label, medians);
    }
  },
};
