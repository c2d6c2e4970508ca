// Bars of matplan's speed over NumPy's, on a logarithmic axis that starts at level.

const ROW_HEIGHT = 20;
const LABEL_WIDTH = 330;
const LEVEL = LABEL_WIDTH + 170;
const PIXELS_PER_DOUBLING = 44;
const WIDTH = LEVEL + 330;
const TICKS = [1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8, 16, 32, 64];

const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const positionOf = (ratio) =>
  LEVEL + PIXELS_PER_DOUBLING * Math.max(-3.5, Math.min(6.2, Math.log2(ratio)));

function bar({ name, ratio }, y) {
  const end = positionOf(ratio);
  const [x, width] = [Math.min(end, LEVEL), Math.abs(end - LEVEL)];
  return [
    `<text x="${LABEL_WIDTH}" y="${y + 14}" text-anchor="end">${escaped(name)}</text>`,
    `<rect x="${x.toFixed(1)}" y="${y + 3}" width="${width.toFixed(1)}" height="14" fill="${ratio >= 1 ? '#2a7ab9' : '#d9822b'}"/>`,
    `<text x="${(x + width + 5).toFixed(1)}" y="${y + 14}">${Number(ratio.toPrecision(2))}×</text>`,
  ];
}

/** `subjects` has the rows under each title. */
export function chartOf(subjects) {
  const besideNumPy = ({ name, ratios }) =>
    ratios
      .filter(({ of, against }) => !of && against === 'NumPy')
      .map(({ ratio }) => ({ name: name.replace(/^programs, /, ''), ratio }));
  const sections = Object.entries(subjects).map(([title, rows]) => [
    `${title}, beside NumPy`,
    rows.flatMap(besideNumPy),
  ]);
  const parts = [];
  let y = ROW_HEIGHT;
  for (const [title, members] of sections) {
    parts.push(
      `<text x="${LABEL_WIDTH}" y="${y + 14}" text-anchor="end" font-weight="bold">${title}</text>`,
    );
    for (const member of members) parts.push(...bar(member, (y += ROW_HEIGHT)));
    y += 2 * ROW_HEIGHT;
  }
  const grid = TICKS.flatMap((tick) => [
    `<path d="M${positionOf(tick)} ${ROW_HEIGHT}V${y - ROW_HEIGHT}" stroke="${tick === 1 ? '#555' : '#e4e4e4'}"/>`,
    `<text x="${positionOf(tick)}" y="14" text-anchor="middle">${tick < 1 ? `1/${1 / tick}` : tick}×</text>`,
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y}" font-family="sans-serif" font-size="12" fill="#222">`,
    `<rect width="${WIDTH}" height="${y}" fill="#fff"/>`,
    ...grid,
    ...parts,
    '</svg>\n',
  ].join('\n');
}
