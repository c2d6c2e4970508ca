function rounded(value: number): string {
  return String(Number(value.toPrecision(3)));
}

/** 2750000000 gives "2.75 G". */
export function withPrefix(value: number): string {
  const prefixes = ['', 'k', 'M', 'G', 'T', 'P', 'E'];
  const power = Math.min(prefixes.length - 1, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return `${rounded(value / 1000 ** power)} ${prefixes[power]}`;
}

export function formatBytes(bytes: number): string {
  return `${withPrefix(bytes)}B`;
}

export function formatShape({ rows, cols }: { rows: number; cols: number }): string {
  return `${rows}×${cols}`;
}
