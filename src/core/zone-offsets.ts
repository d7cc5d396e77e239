import { getOrCreate } from "./collections.js";
import { assertDefined } from "./errors.js";

/** From the moment `at`, a zone's clocks are `offset` ahead of UTC. Both are in seconds. */
export interface OffsetChange {
  at: number;
  offset: number;
}

const first = Date.UTC(1900, 0, 1) / 1000;
const last = Date.UTC(2107, 0, 1) / 1000;
/**
 * The step of the search for offset changes. No zone has changed its offset and changed it back in less time.
 */
const stride = 6 * 86_400;
const known = new Map<string, OffsetChange[]>();

const formats = new Map<string, Intl.DateTimeFormat>();

const formatFor = (timeZone: string) =>
  new Intl.DateTimeFormat("en", { timeZone, year: "numeric", timeZoneName: "longOffset" });

function offsetIn(format: Intl.DateTimeFormat, moment: number): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(moment * 1000)) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/** A zone's offsets from 1900 to 2106, for a database that knows no zones by name. The first is at -Infinity. */
export function offsetChanges(timeZone: string): OffsetChange[] {
  const format = formatFor(timeZone);
  const canonical = format.resolvedOptions().timeZone;
  if (canonical === "UTC") return [{ at: -Infinity, offset: 0 }];
  return getOrCreate(known, canonical, () => findChanges((moment) => offsetIn(format, moment)));
}

/**
 * The same changes, each keyed by the local time just before it. A local time that occurs twice gets its
 * first offset.
 */
export function changesByLocalTime(changes: readonly OffsetChange[]): OffsetChange[] {
  return changes.map(({ at, offset }, index) => ({ at: at + (changes[index - 1]?.offset ?? 0), offset }));
}

const configured = new Map<string, OffsetChange[]>();

/**
 * A zone's offset at a moment, both in seconds. Each zone name is cached for good, so it must not come from a
 * client.
 */
export function offsetAt(timeZone: string, moment: number): number {
  if (timeZone === "UTC") return 0;
  if (moment < first || moment >= last)
    return offsetIn(
      getOrCreate(formats, timeZone, () => formatFor(timeZone)),
      moment,
    );
  const changes = getOrCreate(configured, timeZone, () => offsetChanges(timeZone));
  let [low, high] = [0, changes.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (assertDefined(changes[middle]).at <= moment) low = middle;
    else high = middle;
  }
  return assertDefined(changes[low]).offset;
}

function findChanges(lookUp: (moment: number) => number): OffsetChange[] {
  let offset = lookUp(first);
  const changes = [{ at: -Infinity, offset }];
  for (let before = first; before < last; ) {
    let after = before + stride;
    if (lookUp(after) !== offset) {
      while (after - before > 1) {
        const middle = Math.floor((before + after) / 2);
        if (lookUp(middle) === offset) before = middle;
        else after = middle;
      }
      offset = lookUp(after);
      changes.push({ at: after, offset });
    }
    before = after;
  }
  return changes;
}
