// A target is { against, atLeast }: the other's time over the first contender's. `against` is a
// contender's name or 'best JS'. `slackMs` also lets it pass when the two are that close, and
// `of` names a contender to judge in place of the first.

function rival(results, against) {
  const timed = results.filter(({ failure }) => !failure);
  if (against !== 'best JS') return timed.find(({ name }) => name === against);
  return timed.filter(({ kind }) => kind === 'js').sort((a, b) => a.median - b.median)[0];
}

function ratiosOf(results, targets) {
  return targets.flatMap(({ of, against, atLeast, slackMs = 0 }) => {
    const { median } = of ? rival(results, of) : results[0];
    const other = rival(results, against);
    if (!other) return [];
    const ratio = other.median / median;
    const isMet = ratio >= atLeast || (slackMs > 0 && median - other.median <= slackMs);
    return [{ of, against, rival: other.name, ratio, atLeast, isMet }];
  });
}

export function withTargets({ name, targets = [], group, groupTargets = [] }, results) {
  const shares = results.filter(
    ({ kind, name }) => kind === 'limit' && !targets.some(({ against }) => against === name),
  );
  const ratios = ratiosOf(results, [...targets, ...shares.map(({ name }) => ({ against: name }))]);
  return { name, results, ratios, group, groupRatios: ratiosOf(results, groupTargets) };
}

/** A case with `figure()` in place of contenders gives one number, in `unit`, to hold against `atMost`. */
export function withLimit({ name, unit, atMost }, value) {
  return { name, results: [], ratios: [], figure: { value, unit, atMost, isMet: value <= atMost } };
}

export function formatFigure({ value, unit }) {
  return `${Number(value.toPrecision(3))}${/^[a-zµ]/i.test(unit) ? ' ' : ''}${unit}`;
}

function verdict(target, isMet) {
  if (target === undefined) return '      ';
  return isMet ? 'met   ' : 'MISSED';
}

/** Cases that share a `group` meet their `groupTargets` together, in the geometric mean. */
export function groupRows(rows) {
  const groups = new Set(rows.map(({ group }) => group).filter(Boolean));
  return [...groups].map((group) => {
    const all = rows.filter((row) => row.group === group).flatMap((row) => row.groupRatios);
    const pairOf = ({ of, against }) => `${of} ${against}`;
    const ratios = [...new Set(all.map(pairOf))].map((pair) => {
      const members = all.filter((member) => pairOf(member) === pair);
      const logarithms = members.reduce((sum, { ratio }) => sum + Math.log(ratio), 0);
      const ratio = Math.exp(logarithms / members.length);
      return { ...members[0], ratio, isMet: ratio >= members[0].atLeast };
    });
    const size = rows.filter((row) => row.group === group).length;
    return { name: `${group}, geometric mean of ${size}`, results: [], ratios };
  });
}

export function formatTime(milliseconds) {
  const [value, unit] = milliseconds < 0.1 ? [1000 * milliseconds, 'µs'] : [milliseconds, 'ms'];
  return `${Number(value.toPrecision(3))} ${unit}`;
}

export function printRow({ name, results, ratios, figure }) {
  console.log(`\n${name}`);
  if (figure) {
    const { atMost, isMet, unit } = figure;
    const target = atMost === undefined ? '' : `; at most ${formatFigure({ value: atMost, unit })}`;
    console.log(`  ${verdict(atMost, isMet)} ${formatFigure(figure)}${target}`);
  }
  for (const { name: contender, median, spread, samples, failure } of results) {
    const precision =
      samples === 1 ? '(one reading)' : `± ${((100 * spread) / median).toFixed(0)}%`;
    const time = failure
      ? `cannot: ${failure.slice(0, 80)}`
      : `${formatTime(median).padStart(10)} ${precision}`;
    console.log(`  ${contender.padEnd(24)}${time}`);
  }
  for (const { of, against, rival: rivalName, ratio, atLeast, isMet } of ratios) {
    const other = against === rivalName ? against : `${against} (${rivalName})`;
    const target = atLeast === undefined ? '' : `; target ${Number(atLeast.toFixed(2))}×`;
    const speed = `${of ? `${of}: ` : ''}${ratio.toFixed(2)}× the speed of ${other}`;
    console.log(`  ${verdict(atLeast, isMet)} ${speed}${target}`);
  }
}
