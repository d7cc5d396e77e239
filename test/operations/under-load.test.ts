import { describe, expect, test } from "vitest";
import { checkLedger, ledgerTables, startLoad } from "../faults/ledger.js";
import { databaseWith, eventually, gatewayBackends } from "../server/notes.js";
import { startCommand } from "../support/command.js";
import { noServer } from "../support/database.js";
import { recordsOf, signal } from "./watching.js";

async function underLoad(workers) {
  const database = await databaseWith(ledgerTables);
  const server = await startCommand(["--db", database.url, "--workers", workers, "--log-format", "json"]);
  const load = startLoad(server.url);
  await load.progress();
  const logged = (pattern) => recordsOf(server).filter(({ msg }) => pattern.test(msg));
  return { database, server, load, logged };
}

/** Runs `work` while a transfer has written three of its four rows, and waits to write the last. */
function inMidTransfer(database, work) {
  return database.client.begin(async (holder) => {
    await holder.unsafe("lock table receipt");
    const waiting = `select pid from ${gatewayBackends} and wait_event = 'relation'`;
    await eventually(() => database.sql(waiting)).not.toEqual([]);
    return work();
  });
}

describe.skipIf(noServer)("under write load", () => {
  test("workers that are killed in the middle of an operation are replaced, and nothing is half applied", async () => {
    const { database, server, load, logged } = await underLoad("2");
    const pids = () => [...new Set(logged(/^mutation/).map(({ pid }) => pid))];
    await eventually(pids).toHaveLength(2);

    await inMidTransfer(database, () => {
      for (const pid of pids()) process.kill(pid, "SIGKILL");
    });
    await eventually(() => logged(/is serving again/)).toHaveLength(2);
    await load.progress();

    const tally = await load.stop();
    expect(tally.failures).toEqual(["CUT"]);
    await checkLedger(database.sql, tally);
    expect((await server.stop()).code).toBe(0);
  });

  describe.each(["1", "2"])("with --workers %s", (workers) => {
    test("a migration with reloads drops no request, and SIGTERM answers every write that it stores", async () => {
      const { database, server, load, logged } = await underLoad(workers);
      // The second step changes the type of a column that prepared statements are writing.
      const steps = [
        "alter table account add note text default 'new'",
        "alter table account alter balance type smallint",
      ];
      for (const [index, step] of steps.entries()) {
        await database.sql(step);
        await load.progress();
        signal(server, "SIGHUP");
        await eventually(() => logged(/^Reloaded/)).toHaveLength((index + 1) * Number(workers));
        await load.progress();
      }
      expect(await server.send("{ accounts(limit: 1) { note } }")).toEqual({
        data: { accounts: [{ note: "new" }] },
      });
      expect(load.tally.failures).toEqual([]);

      const { ended } = await inMidTransfer(database, async () => {
        const ended = server.stop("SIGTERM");
        await eventually(() => server.send("{ __typename }").catch(() => "refused")).toBe("refused");
        return { ended };
      });
      expect((await ended).code).toBe(0);
      const tally = await load.stop();
      await checkLedger(database.sql, { ...tally, refused: [...tally.refused, ...tally.doubtful] });
      expect(recordsOf(server).filter(({ type }) => type === "error")).toEqual([]);
    });
  });
});
