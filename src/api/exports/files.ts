export type { CsvLayout } from '../../io/csv/options.js';
export type { CsvStyle } from '../../io/csv/write.js';
export type { NdarrayData } from '../../io/plain/foreign.js';
export type { MatrixRecord } from '../../io/plain/record.js';
export { formatCsv, parseCsv, type CsvOptions } from '../files/csv.js';
export { fromData, toData } from '../files/data.js';
export { formatMatrixMarket, parseMatrixMarket, type MarketStyle } from '../files/market.js';
export { formatNpy, formatNpz, parseNpy, parseNpz, type NpzOptions } from '../files/numpy.js';
export type { ReadOptions } from '../files/reading.js';
