import { posix } from 'node:path';
import type { RunEvidence } from './skipped-outputs.js';

/**
 * A clean run that seems to have skipped outputs is repeated with those outputs in place. An
 * incremental tool can then read them, and has little left to write. A tool that instead writes
 * everything again has skipped nothing, and gets a last run in a clean folder.
 */
export interface Trial {
  next: 'in place' | 'clean';
  /** The clean run wrote these paths. */
  written: readonly string[];
  /** A tool may write some files on every run and skip the rest, so a few prove nothing. */
  canDisprove: boolean;
}

export function startTrial(run: RunEvidence, skipped: readonly string[]): Trial | undefined {
  const { names, hasState, isOwn } = run;
  const written = run.written.map(({ path }) => path);
  if (written.length === 0) return undefined;
  const built = skipped.filter((path) => isOwn(path) || names.sourceOf(path));
  const isWellCovered = (kind: string) => {
    const ofKind = (paths: readonly string[]) => paths.filter((it) => posix.extname(it) === kind);
    const named = ofKind(built).filter((path) => names.sourceOf(path));
    const needed = hasState ? ofKind(built).length + 1 : Math.max(named.length, 1);
    return ofKind(written).length >= needed;
  };
  const kinds = [...new Set(built.map((path) => posix.extname(path)))];
  return { next: 'in place', written, canDisprove: kinds.length > 0 && kinds.every(isWellCovered) };
}

export function disprovesSkipping(trial: Trial, run: RunEvidence): boolean {
  const again = new Set(run.written.map(({ path }) => path));
  return trial.canDisprove && trial.written.every((path) => again.has(path));
}
