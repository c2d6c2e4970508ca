/** 2750000000 and "FLOP" give "2.75 GFLOP". */
export function withUnit(value: number, unit: string): string {
  const power = Math.min(6, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return `${Number((value / 1000 ** power).toPrecision(3))} ${['', 'k', 'M', 'G', 'T', 'P', 'E'][power]}${unit}`;
}
