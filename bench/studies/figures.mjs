// What the studies of a stream of requests record alike. `medians` is what `compare` gives.

export const titles = {
  postgraphile: "PostGraphile",
  "drizzle-graphql": "drizzle-graphql",
  bare: "the bare driver",
};

/** One server's figure over another's. Undefined when either sat out. */
export function ratio(medians, figure, other, own = "rowgate") {
  const of = (name) =>
    (typeof figure === "function" ? figure(medians[name]) : medians[name][figure]) ?? Number.NaN;
  return medians[own] && medians[other] && of(own) / of(other);
}

/** Rowgate's throughput over each other contender's, with the least that `targets` asks of it. */
export function checkThroughput(record, medians, targets, subject = "Throughput") {
  for (const [other, atLeast] of Object.entries(targets)) {
    const value = ratio(medians, "requestsPerSecond", other);
    record.check({ figure: `${subject} over ${titles[other]}`, value, ...(atLeast && { atLeast }) });
  }
}

export function recordFigures(record, workload, medians) {
  for (const [name, median] of Object.entries(medians)) {
    record.row({
      Workload: workload,
      Contender: name,
      "Requests/s": [median.requestsPerSecond],
      "Spread %": [median.spread * 100],
      "p50 ms": [median.p50Ms, 2],
      "p99 ms": [median.p99Ms, 1],
      "Server CPU µs": [median.nodeCpuUs],
      "Database CPU µs": [median.databaseCpuUs],
    });
  }
}

export function recordBars(record, label, medians) {
  const rates = Object.entries(medians).map(([name, median]) => [name, median.requestsPerSecond]);
  record.bars(label, Object.fromEntries(rates));
}
