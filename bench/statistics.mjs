/** Interpolates between neighbours, so the 50th of an even count is the usual median. */
export function percentile(values, rank) {
  const sorted = Float64Array.from(values).sort();
  const position = ((sorted.length - 1) * rank) / 100;
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

/** The median of each figure over the rounds. A figure that could not be measured is null. */
export function medianFigures(rounds) {
  const medianOf = (name) => {
    const values = rounds.map((round) => round[name]);
    return values.includes(null) ? null : percentile(values, 50);
  };
  return Object.fromEntries(Object.keys(rounds[0]).map((name) => [name, medianOf(name)]));
}
