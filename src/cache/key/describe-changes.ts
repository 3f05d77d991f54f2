import { type Fingerprint, OWN_INPUTS, OWN_SOURCES, PACKAGE_FILES } from './fingerprints.js';
import { differingNames, signaturesOf } from '../snapshot/snapshot.js';
import type { LastParts } from '../task-record.js';

const MOST_LINES = 20;

/** Gives a line for each difference between two keys. It never shows the value of a variable. */
export function describeChanges(last: LastParts, now: Fingerprint): string[] {
  const [parts, files] = [new Map(last.parts), new Map(last.files)];
  return differingNames(parts, now.parts).flatMap((label) => {
    const [before, after] = [files.get(label), now.snapshots.get(label)];
    if (!before || !after) return `${label} ${change(parts.get(label), now.parts.get(label))}`;
    const [old, present] = [new Map(before), signaturesOf(after.items())];
    const among = [OWN_INPUTS, OWN_SOURCES, PACKAGE_FILES].includes(label)
      ? ''
      : ` (among ${label})`;
    const describe = (path: string) =>
      `${path} ${fileChange(old.get(path), present.get(path))}${among}`;
    return listed(differingNames(old, present).sort().map(describe));
  });
}

export function listed(lines: string[]): string[] {
  if (lines.length <= MOST_LINES + 1) return lines;
  return [...lines.slice(0, MOST_LINES), `and ${lines.length - MOST_LINES} more files`];
}

function fileChange(before: string | undefined, after: string | undefined): string {
  const [[oldMode, oldHash], [mode, hash]] = [before?.split(' ') ?? [], after?.split(' ') ?? []];
  const isOnlyMode = hash && hash === oldHash && /^\d+$/.test(`${oldMode}${mode}`);
  return isOnlyMode ? `changed mode from ${oldMode} to ${mode}` : change(before, after);
}

function change(before: string | undefined, after: string | undefined): string {
  if (before === undefined) return 'was added';
  return after === undefined ? 'was removed' : 'changed';
}
