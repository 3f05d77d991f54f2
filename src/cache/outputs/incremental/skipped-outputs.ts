import { posix } from 'node:path';
import type { FileVersion } from '../aside/set-aside.js';
import { type OutputNames, withoutExtensions } from './output-names.js';

/** Describes a run that succeeded. */
export interface RunEvidence {
  /** The tool may take these outputs to be there: their contents, by path. */
  expected: ReadonlyMap<string, string>;
  /** These expected outputs are not there after the run. */
  missing: readonly string[];
  written: readonly FileVersion[];
  names: OutputNames;
  /** The task is known to have made the file at this path. */
  isOwn: (path: string) => boolean;
  /** The task keeps a file outside its outputs that may be state. */
  hasState: boolean;
}

/**
 * An output that a run did not write again is either out of date, or was skipped by a tool that
 * believes it is still there. This gives the missing outputs that should come back, which is none
 * unless something shows that the tool skips work. docs/caching.md lists the signs.
 */
export function findSkipped(evidence: RunEvidence): string[] {
  const { expected, names, hasState } = evidence;
  const missing = evidence.missing.filter((path) => !names.hasLostSource(path));
  if (missing.length === 0) return [];
  const written = evidence.written.map(({ path }) => path);
  if (written.length === 0) return missing;

  const before = [...expected.keys()];
  const hasNewHash = names.withOwnHash(written, before).length > 0;
  // A tool that writes an unchanged file again does not skip files of that kind.
  const unchanged = evidence.written.filter(({ path, content }) => expected.get(path) === content);
  const areReplaced = hasNewHash && (unchanged.length > 0 || canReplace(evidence, missing));
  const hashed = new Set(areReplaced ? names.withOwnHash(missing, written) : []);
  const redoneKinds = new Set(unchanged.map(({ path }) => posix.extname(path)));
  const builtSources = new Set(written.map((path) => names.sourceOf(path)));
  const ownKinds = new Set(
    [...written, ...before.filter(evidence.isOwn)].map((path) => posix.extname(path)),
  );

  const hasUnbuiltSource = (path: string) => {
    const [source, kind] = [names.sourceOf(path), posix.extname(path)];
    if (source === undefined || builtSources.has(source)) return false;
    if (hashed.has(path)) return hasState && !redoneKinds.has(kind);
    return hasState || (ownKinds.has(kind) && !redoneKinds.has(kind));
  };
  const unexplained = missing.filter((path) => !hashed.has(path) || hasUnbuiltSource(path));
  const isSkipping =
    unexplained.some(hasUnbuiltSource) ||
    ((hasState || unchanged.length === 0) && hasLostTooMany(evidence, unexplained));
  return isSkipping ? unexplained : [];
}

/** Says whether the files with new hashes can be the successors of those that are missing. */
function canReplace(evidence: RunEvidence, missing: readonly string[]): boolean {
  const { expected, names, hasState, isOwn } = evidence;
  const written = evidence.written.map(({ path }) => path);
  // A bundler also writes an index or an entry point, under a plain name.
  const areAllHashed = names.withOwnHash(written, []).length === written.length;
  // A hash that stays while the content changes is not a hash of the content.
  if (areAllHashed && written.some((path) => expected.has(path))) return false;
  const added = names.withOwnHash(written, [...expected.keys()]);
  if (missing.filter(isOwn).length <= added.length + names.removed.length) return true;
  // A bundler may merge chunks, but seldom when it gains an input.
  return !names.hasNewSource && !(hasState && areAllHashed);
}

/** Says whether more outputs are gone than new outputs or removed inputs account for. */
function hasLostTooMany(evidence: RunEvidence, unexplained: readonly string[]): boolean {
  const { expected, missing, names, hasState, isOwn } = evidence;
  const written = evidence.written.map(({ path }) => path);
  // A source map or a stylesheet may go while the file that it belongs to stays.
  const stems = new Set(hasState ? [] : written.map(withoutExtensions));
  const wasBuiltByHand = hasState && ![...expected.keys()].some(isOwn);
  const lost = unexplained.filter(
    (path) => (wasBuiltByHand || isOwn(path)) && !stems.has(withoutExtensions(path)),
  );
  const added = names.hasNewSource ? [] : written.filter((path) => !expected.has(path));
  const areRemovalsSpent = missing.some((path) => names.hasLostSource(path));
  return lost.length > Math.max(added.length, areRemovalsSpent ? 0 : names.removed.length);
}

/**
 * With no earlier outputs to compare, a tool's state may still show what it skipped. This finds an
 * input that the state names and that has no output, although another of its kind has one.
 */
export function findUnbuiltSource(
  state: string,
  inputs: readonly string[],
  { written, names }: Pick<RunEvidence, 'written' | 'names'>,
): string | undefined {
  const built = new Set(written.flatMap(({ path }) => names.sourceOf(path) ?? []));
  const kinds = new Set([...built].map((path) => posix.extname(path)));
  const words = new Set(state.split(/[\s"',:=/\\]+/));
  return inputs.find(
    (path) => !built.has(path) && kinds.has(posix.extname(path)) && words.has(posix.basename(path)),
  );
}
