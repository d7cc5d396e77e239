import { assertDefined, messageOf, RequestError } from "../../../core/errors.js";
import type { Log } from "../../../core/log.js";
import { withTimeout } from "../../../core/timeout.js";
import type { Compiler } from "../../../sql/statement.js";
import { compileKeyRange } from "../../../sql/write/key-range.js";
import type { Execution } from "../../execution.js";

const longestWaitMs = 5000;
const leastReportedMs = 1000;
const risk = "so a clock that is behind could repeat one";

async function readAll(compiler: Compiler, execution: Execution, notice: (message: string) => void) {
  const { snowflakes, model } = execution.environment;
  for (const { key, can, physical, catalog } of model.tables) {
    const column = key?.find(({ id }) => id?.kind === "snowflake");
    if (!column || !(can.create || can.upsert)) continue;
    for (const table of physical?.values() ?? [catalog]) {
      try {
        const aheadMs = await snowflakes.skipStoredIds(async (range) => {
          const statement = compileKeyRange(compiler.fresh(), table, column, range);
          const rows = await execution.run(statement, { values: [] });
          return rows.map(([id]) => assertDefined(id));
        });
        if (aheadMs < leastReportedMs) continue;
        const seconds = Math.floor(aheadMs / 1000);
        notice(
          `"${table.name}" has ids ${seconds} s ahead of the clock. New snowflakes may go on from there.`,
        );
      } catch (error) {
        const isDown = error instanceof RequestError && error.code === "UNAVAILABLE";
        const where = isDown ? `"${table.name}" and the tables after it` : `"${table.name}"`;
        notice(`The ids in ${where} were not read, ${risk}: ${messageOf(error)}`);
        if (isDown) return;
      }
    }
  }
}

/**
 * Moves the snowflake generator past stored ids that a faster clock may have made. It runs at start-up,
 * because inside a write the read would run as the caller and could deadlock with other writes. A locked
 * table delays start-up by `longestWaitMs` at most.
 */
export function skipStoredSnowflakes(compiler: Compiler, execution: Execution, log: Log): Promise<void> {
  const notice = (message: string) => log({ type: "notice", message });
  return withTimeout(longestWaitMs, readAll(compiler, execution, notice), () =>
    notice(`The stored snowflake ids are still being read, ${risk} until that ends.`),
  );
}
