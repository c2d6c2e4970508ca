// What goes through Redis. The build keeps every name in this file as it is spelled, and none may
// change its meaning without a new version. Matrices are in the JSON form of docs/files.md.
import type { MatrixRecord } from '../io/plain/record.js';

export const JOB_VERSION = 1;

/** A job covers at most this many blocks, and a merge this many jobs. Both are powers of the tree's fan-in. */
export const MOST_BLOCKS = 256;
export const MOST_PARTS = 16;

export interface FileRecord {
  readonly path: string;
  readonly kind: string;
  readonly size: number;
  /** In milliseconds since 1970. */
  readonly modified: number;
  readonly rows: number;
  /** Of a table of text. */
  readonly text?: {
    readonly places: readonly number[];
    readonly decimal: string;
    readonly hasThousands: boolean;
    /** An offset, a row and a line for each. */
    readonly bookmarks: readonly (readonly number[])[];
  };
}

/** One operation. Which of the other fields it has depends on `operation`. */
export interface StepRecord {
  readonly operation: string;
  /** The places of earlier steps. */
  readonly of: readonly number[];
  readonly name?: string;
  readonly backend?: string;
  readonly assume?: readonly string[];
  readonly fn?: string;
  readonly dtype?: string;
  readonly shape?: readonly number[];
  /** Each is a row and a column. */
  readonly at?: readonly (readonly number[])[];
  readonly ddof?: number;
  readonly count?: number;
  readonly matrix?: MatrixRecord;
  readonly files?: readonly FileRecord[];
  /** The options of `scanMatrix()` for tables, with `missing` as text. */
  readonly table?: Readonly<Record<string, unknown>>;
}

export interface FoldRecord {
  readonly kind: string;
  readonly fn?: string;
  /** In a job of blocks: the places of its operands' steps, and whether it has a result for each column. */
  readonly of?: readonly number[];
  readonly byColumn?: boolean;
  /** In a merge: how many entries of a row go into each entry of the result. */
  readonly width?: number;
}

export interface JobRecord {
  readonly version: number;
  /** The evaluation that it belongs to. */
  readonly run: string;
  readonly options: {
    readonly optimize?: boolean;
    readonly backend?: string;
    readonly precision?: string;
  };
  readonly folds: readonly FoldRecord[];
}

/** The job named "blocks": summarises some rows. */
export interface BlocksRecord extends JobRecord {
  readonly steps: readonly StepRecord[];
  readonly blockRows: number;
  readonly firstRow: number;
}

/** The job named "merge": merges its children's summaries. */
export interface MergeRecord extends JobRecord {
  /** Their ids, in the order of their rows. */
  readonly parts: readonly string[];
}

/** The result of either job. It is null if the evaluation has been given up. */
export interface SummaryRecord {
  readonly rows: number;
  readonly values: readonly (readonly MatrixRecord[])[];
}
