// A target is { against, atLeast }: the other's time over the first contender's. `against` is a
// contender's name or 'best JS'. `slackMs` also lets it pass when the two are that close.

function rival(results, against) {
  const timed = results.filter(({ failure }) => !failure);
  if (against !== 'best JS') return timed.find(({ name }) => name === against);
  return timed.filter(({ kind }) => kind === 'js').sort((a, b) => a.median - b.median)[0];
}

export function withTargets({ name, targets = [] }, results) {
  const [{ median }] = results;
  const ratios = targets.flatMap(({ against, atLeast, slackMs = 0 }) => {
    const other = rival(results, against);
    if (!other) return [];
    const ratio = other.median / median;
    const isMet = ratio >= atLeast || (slackMs > 0 && median - other.median <= slackMs);
    return [{ against, rival: other.name, ratio, atLeast, isMet }];
  });
  return { name, results, ratios };
}

export function formatTime(milliseconds) {
  const [value, unit] = milliseconds < 0.1 ? [1000 * milliseconds, 'µs'] : [milliseconds, 'ms'];
  return `${Number(value.toPrecision(3))} ${unit}`;
}

export function printRow({ name, results, ratios }) {
  console.log(`\n${name}`);
  for (const { name: contender, median, spread, samples, failure } of results) {
    const precision =
      samples === 1 ? '(one reading)' : `± ${((100 * spread) / median).toFixed(0)}%`;
    const figure = failure
      ? `cannot: ${failure.slice(0, 80)}`
      : `${formatTime(median).padStart(10)} ${precision}`;
    console.log(`  ${contender.padEnd(24)}${figure}`);
  }
  for (const { against, rival: rivalName, ratio, atLeast, isMet } of ratios) {
    const other = against === rivalName ? against : `${against} (${rivalName})`;
    console.log(
      `  ${isMet ? 'met   ' : 'MISSED'} ${ratio.toFixed(2)}× the speed of ${other}; target ${Number(atLeast.toFixed(2))}×`,
    );
  }
}
