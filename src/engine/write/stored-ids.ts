import { certain, messageOf } from "../../core/errors.js";
import type { Log } from "../../core/log.js";
import { compileKeyRange } from "../../sql/key-range.js";
import type { Compiler } from "../../sql/statement.js";
import type { Execution } from "../execution.js";

const leastReportedMs = 1000;

/**
 * Takes a snowflake node and goes on after its stored ids, which a clock that was ahead of ours may have made.
 * It runs before requests do: inside a write, the read would be the caller's, and could collide with other writes.
 */
export async function passStoredIds(compiler: Compiler, execution: Execution, log: Log): Promise<void> {
  const { snowflakes, model } = execution.environment;
  const stores = model.tables.flatMap(({ key, can, physical, catalog }) => {
    const column = key?.find(({ id }) => id?.kind === "snowflake");
    if (!column || !(can.create || can.upsert)) return [];
    return [...(physical?.values() ?? [catalog])].map((table) => ({ table, column }));
  });
  if (stores.length === 0) return;

  const notice = (message: string) => log({ type: "notice", message });
  const node = await snowflakes.node().catch((error) => {
    notice(`No snowflake node was leased, so each write that needs one will try again: ${messageOf(error)}`);
  });
  if (node === undefined) return;
  for (const { table, column } of stores) {
    const statement = compileKeyRange(compiler.fresh(), table, column);
    try {
      const movedMs = await snowflakes.pass(node, async (low, high, limit) => {
        const rows = await execution.run(statement, { values: [], items: [[low, high]], number: limit });
        return rows.map(([key]) => certain(key));
      });
      if (movedMs >= leastReportedMs) {
        const seconds = Math.floor(movedMs / 1000);
        notice(
          `"${table.name}" has ids from ${seconds} s ahead, so new snowflakes go on from there. Check the clock.`,
        );
      }
    } catch (error) {
      notice(
        `The ids in "${table.name}" were not read, so a clock that is behind could repeat one: ${messageOf(error)}`,
      );
    }
  }
}
