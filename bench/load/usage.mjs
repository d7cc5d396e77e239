import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

// Linux reports CPU time to programs in hundredths of a second, whatever the kernel's own tick.
const microsecondsPerTick = 10_000;

/** The CPU microseconds used so far by each process with its descendants. NaN where there is no /proc. */
export function cpuMicroseconds(pids) {
  if (!existsSync("/proc/self/stat")) return pids.map(() => Number.NaN);
  const processes = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap(readProcess);
  const treeTicks = (root) =>
    processes.reduce((sum, { pid, parent, ticks }) => {
      if (pid === root) return sum + ticks;
      return parent === root ? sum + treeTicks(pid) : sum;
    }, 0);
  return pids.map((pid) => treeTicks(pid) * microsecondsPerTick);
}

function readProcess(pid) {
  let stat;
  try {
    stat = readFileSync(`/proc/${pid}/stat`, "latin1");
  } catch {
    // It ended after the listing, and its time now counts under its parent.
    return [];
  }
  // The command's name comes second, in parentheses, and may hold spaces.
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  const [user, system, endedChildrenUser, endedChildrenSystem] = fields.slice(11, 15).map(Number);
  const ticks = user + system + endedChildrenUser + endedChildrenSystem;
  return [{ pid: Number(pid), parent: Number(fields[1]), ticks }];
}

export const residentMegabytes = (pid) => megabytes(pid, "VmRSS");

/** The most resident memory since the process began, or since `forgetPeak`. */
export const peakMegabytes = (pid) => megabytes(pid, "VmHWM");

export function forgetPeak(pid) {
  if (existsSync(`/proc/${pid}/clear_refs`)) writeFileSync(`/proc/${pid}/clear_refs`, "5");
}

/** NaN where there is no /proc, or the process has ended. */
function megabytes(pid, field) {
  const path = `/proc/${pid}/status`;
  const status = existsSync(path) ? readFileSync(path, "latin1") : "";
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) / 1024;
}
