import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LockedPackages } from '../cache/installs/locked/locked-packages.js';
import { lockfilesIn } from '../cache/installs/lockfiles.js';
import type { Workspace } from '../model/project.js';
import { textAtBase } from './changed-files.js';

/** Says whether a lockfile now installs anything else for the packages in these folders. */
export type LockfileChange = (folders: readonly string[]) => boolean;

/** Compares each of the workspace's lockfiles that has changed with its version at the merge base. */
export async function changedLockfiles(
  workspace: Workspace,
  changed: readonly string[],
  ref: string,
): Promise<Map<string, LockfileChange>> {
  const changes = new Map<string, LockfileChange>();
  // Over a range of commits, a lockfile counts whole.
  if (ref.includes('..')) return changes;
  for (const file of lockfilesIn(workspace.root).map((name) => join(workspace.root, name))) {
    const old = changed.includes(file) ? await textAtBase(file, ref) : undefined;
    if (old === undefined) continue;
    const read = (bytes: Buffer) => new LockedPackages(workspace, file, bytes, true);
    const [before, now] = [read(Buffer.from(`${old}\n`)), read(readFileSync(file))];
    changes.set(file, (folders) => before.digestFor(folders) !== now.digestFor(folders));
  }
  return changes;
}
