import { remember } from "../../core/collections.js";

/** From the moment `at`, a zone's clocks are `offset` ahead of UTC. Both are in seconds. */
export interface OffsetChange {
  at: number;
  offset: number;
}

const first = Date.UTC(1900, 0, 1) / 1000;
const last = Date.UTC(2107, 0, 1) / 1000;
/** No zone has changed its clocks and changed them back in less time. */
const stride = 6 * 86_400;
const known = new Map<string, OffsetChange[]>();

/** A zone's offsets from 1900 to 2106, for a database that knows no zones by name. The first is at -Infinity. */
export function offsetChanges(timeZone: string): OffsetChange[] {
  const format = new Intl.DateTimeFormat("en", { timeZone, year: "numeric", timeZoneName: "longOffset" });
  const canonical = format.resolvedOptions().timeZone;
  if (canonical === "UTC") return [{ at: -Infinity, offset: 0 }];
  return remember(known, canonical, () =>
    findChanges((moment) => {
      const [, sign, hours = 0, minutes = 0, seconds = 0] =
        /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(moment * 1000)) ?? [];
      return (sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
    }),
  );
}

function findChanges(offsetAt: (moment: number) => number): OffsetChange[] {
  let offset = offsetAt(first);
  const changes = [{ at: -Infinity, offset }];
  for (let before = first; before < last; ) {
    let after = before + stride;
    if (offsetAt(after) !== offset) {
      while (after - before > 1) {
        const middle = Math.floor((before + after) / 2);
        if (offsetAt(middle) === offset) before = middle;
        else after = middle;
      }
      offset = offsetAt(after);
      changes.push({ at: after, offset });
    }
    before = after;
  }
  return changes;
}
