import { zonelessClockColumns } from "../../model/behaviours/server-clock.js";
import type { Doubt } from "../../model/doubt.js";
import { offersWrites } from "../../model/tables/table-operations.js";
import { columnDoubt, type DoubtCheck } from "./check.js";

const config = 'database: { timeZone: "…" }';

export const timeZoneCheck: DoubtCheck = {
  summary: "Rowgate takes these zoneless times for UTC, and the server keeps another zone",
  fromStructure({ model, catalog: { serverZone }, settings: { database } }): Doubt[] {
    if (!serverZone || serverZone.utc || database.timeZone !== undefined) return [];
    const advice = `the server's zone is ${serverZone.name}. Name the zone that the application writes in, even if that is "UTC".`;
    if (database.instants) {
      const message = `Under database.instants, zoneless times are read and written as UTC, but ${advice}`;
      return [{ kind: "timeZone", table: null, column: null, message, config }];
    }
    return model.tables.flatMap((table) => {
      const writes = offersWrites(table);
      const filled = writes ? zonelessClockColumns(table).filter((column) => !column.timeZone) : [];
      const instants = table.columns.filter(({ type }) => type.form?.kind === "instant");
      return [
        ...filled.map((column) =>
          columnDoubt("timeZone", table, column, `is filled with the time in UTC, but ${advice}`, config),
        ),
        ...instants.map((column) =>
          columnDoubt("timeZone", table, column, `is read and written as UTC, but ${advice}`, config),
        ),
      ];
    });
  },
};
