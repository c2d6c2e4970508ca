// A job is whatever someone put into Redis, so each of its fields is checked before it is used.
import { ParseError } from '../errors.js';
import { recordOf, storageOfRecord, type MatrixRecord } from '../io/plain/record.js';
import type { Storage } from '../storage/storage.js';

export function requireValid(isValid: boolean, problem: string): asserts isValid {
  if (!isValid) throw new ParseError(`The job is not valid: ${problem}.`);
}

export function objectIn<T extends object>(value: T | undefined, field: string): T {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  requireValid(isObject, `${field} must be an object`);
  return value;
}

export function listIn<T>(
  value: readonly T[] | undefined,
  field: string,
  length?: number,
): readonly T[] {
  requireValid(Array.isArray(value), `${field} must be a list`);
  requireValid((length ?? value.length) === value.length, `${field} must have ${length} items`);
  return value as readonly T[];
}

export function countIn(
  value: unknown,
  field: string,
  least = 0,
  most = Number.MAX_SAFE_INTEGER,
): number {
  const isInRange = Number.isInteger(value) && Number(value) >= least && Number(value) <= most;
  requireValid(isInRange, `${field} must be a whole number from ${least} to ${most}`);
  return Number(value);
}

export function textIn(value: unknown, field: string): string {
  requireValid(typeof value === 'string', `${field} must be text`);
  return value;
}

export function choiceIn<const T>(value: unknown, field: string, choices: readonly T[]): T {
  requireValid(choices.includes(value as T), `${field} must be one of ${choices.join(', ')}`);
  return value as T;
}

export function matrixIn(value: MatrixRecord | undefined, field: string): Storage {
  return storageOfRecord(objectIn(value, field), undefined);
}

export function matrixRecord(storage: Storage): MatrixRecord {
  return recordOf(storage, true);
}
