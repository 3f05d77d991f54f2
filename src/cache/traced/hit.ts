import { rmSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import { BadEntry, isPlainPath } from '../entry/entry-format.js';
import type { Entry } from '../entry/entry.js';
import { writeItems } from '../entry/unpack.js';
import { foldersAbove } from '../key/path-text.js';
import { removeIfEmpty } from '../outputs/aside/move-files.js';
import { hasEnvFileName } from '../outputs/protected-files.js';
import { type FileItem, signatureOf } from '../snapshot/snapshot.js';
import type { TimeSlice } from '../snapshot/time-slice.js';
import { type Facts, factsOf, MISSING, type TracedInput, type Use } from './facts.js';
import { childOf, type FileStates } from './file-states.js';
import { isState } from './known-paths.js';
import type { Memory } from './memory.js';
import { hiddenBy } from './learn/starting-point.js';

export interface Checkout {
  base: string;
  files: FileStates;
  memory: Memory | undefined;
  /** Says whether a sound entry holds the outputs in `memory`. */
  areOutputsHeld(): Promise<boolean>;
  /** Finds a file that git tracks, and that the config doesn't list as an output. */
  findProtected(paths: readonly string[]): Promise<string | undefined>;
}

/** A hit takes away `spare` and writes `missing`. */
export interface HitPlan {
  entry: Entry;
  facts: Facts;
  spare: FileItem[];
  missing: FileItem[];
  /** These outputs are a tool's state, and the task's to remove. */
  state: string[];
}

/** Gives what a hit on this entry would do, or else why it is no hit. */
export async function planHit(checkout: Checkout, entry: Entry): Promise<HitPlan | string> {
  const { files, memory, base } = checkout;
  const facts = factsOf(entry.manifest);
  const { outputs } = entry.manifest;
  const stray = outputs.find(({ path, kind }) => !isPlainPath(path) || kind === 'other');
  if (stray) throw new BadEntry(`holds ${JSON.stringify(stray.path)}, which it may not write`);
  const made = new Map(memory?.made);
  const isOwn = async (path: string) => made.get(path) === (await files.stateOf(path));

  // With other arguments or variables, a task may write other files that are still wanted.
  const kept = hiddenBy(outputs.map(({ path }) => path));
  const needed = new Set(facts.inputs.filter(([, , it]) => it !== MISSING).map(([path]) => path));
  const leftovers: FileItem[] = [];
  for (const path of memory?.base === base ? memory.outputs : []) {
    const item = kept.has(path) || needed.has(path) ? undefined : await files.itemOf(path);
    if (item && (await isOwn(path))) leftovers.push(item);
  }
  const going = whatGoes(files, leftovers, kept);
  const hidden = new Set([...kept, ...hiddenBy(facts.scratch), ...going]);
  const [change] = await changedInputs(files, facts.inputs, hidden, going, 1);
  if (change !== undefined) return describeChange(change);
  const found = facts.absent.find((path) => files.statsOf(path));
  if (found !== undefined) return `it has not yet run with ${found} in place`;

  const spare = leftovers.filter(({ path }) => going.has(path));
  const missing: FileItem[] = [];
  const state: string[] = [];
  for (const item of outputs) {
    const present = await files.itemOf(item.path);
    const isReplaceable = !present || (await isOwn(item.path));
    if (isReplaceable && item.kind === 'file' && isState(item.path)) state.push(item.path);
    if (present && isSame(present, item)) continue;
    if (!isReplaceable || present?.kind === 'folder')
      return `${item.path} is not as the task left it`;
    // A command may write through to the file's other names, and a hit would not.
    if ((files.statsOf(item.path)?.nlink ?? 1) > 1) return `${item.path} has another hard link`;
    if (present) spare.push(present);
    missing.push(item);
  }
  // A command often writes an env file only if there is none, which its trace doesn't show.
  const envFile = spare.find(({ path }) => hasEnvFileName(path));
  if (envFile) return `a hit would replace ${envFile.path}`;
  const changing = [...spare, ...missing].filter(({ kind }) => kind !== 'folder');
  const folders = new Set([...spare, ...outputs].flatMap(({ path }) => foldersAbove(path)));
  const blocked = [...folders].find((folder) => files.statsOf(folder)?.isDirectory() === false);
  if (blocked !== undefined) return `${blocked} is not a folder`;
  const isRemoving = leftovers.some(({ kind }) => kind !== 'folder');
  if (isRemoving && !(await checkout.areOutputsHeld()))
    return 'no entry holds what its last run wrote';
  const tracked = await checkout.findProtected(changing.map(({ path }) => path));
  if (tracked !== undefined) return `git tracks ${tracked}, which is not listed in its outputs`;
  return { entry, facts, spare, missing, state };
}

/** A hit sets the modes of its folders, so those may differ only as the usual umasks do. */
function isSame(present: FileItem, item: FileItem): boolean {
  return (
    signatureOf(present) === signatureOf(item) &&
    (item.kind !== 'folder' || ((present.mode ^ item.mode) & 0o757) === 0)
  );
}

/** Adds the folders that hold nothing else, and drops those that do. */
function whatGoes(files: FileStates, leftovers: FileItem[], kept: ReadonlySet<string>) {
  const going = new Set(leftovers.filter(({ kind }) => kind !== 'folder').map(({ path }) => path));
  const folders = hiddenBy(leftovers.map(({ path }) => path));
  for (const folder of [...folders].sort().reverse()) {
    const stats = files.statsOf(folder);
    if (kept.has(folder) || !stats?.isDirectory() || files.namesIn(folder, going).length > 0)
      continue;
    going.add(folder);
    if (!leftovers.some(({ path }) => path === folder))
      leftovers.push({ path: folder, kind: 'folder', mode: 0, size: 0, content: '' });
  }
  return going;
}

export interface InputChange {
  path: string;
  use: Use;
  how: 'was added' | 'was removed' | 'changed';
}

export function describeChange({ path, use, how }: InputChange): string {
  return `${use === 'program' ? 'the program ' : ''}${path} ${how}`;
}

/** Lists the inputs that differ now. The paths in `going` count as missing. */
export async function changedInputs(
  files: FileStates,
  inputs: readonly TracedInput[],
  hidden: ReadonlySet<string>,
  going: ReadonlySet<string> = new Set(),
  most = Infinity,
): Promise<InputChange[]> {
  const changes: InputChange[] = [];
  for (const [path, use, state] of inputs) {
    const now = going.has(path) ? MISSING : await files.stateOf(path, use, hidden);
    if (now === state) continue;
    const count = changes.length;
    if (use === 'listing' && now.startsWith('names')) {
      const [old, present] = [namesOf(state), namesOf(now)];
      for (const name of new Set([...old, ...present])) {
        if (old.has(name) && present.has(name)) continue;
        const how = old.has(name) ? 'was removed' : 'was added';
        changes.push({ path: childOf(path, name.replace(/\/$/, '')), use, how });
      }
    }
    if (changes.length === count) {
      const how = now === MISSING ? 'was removed' : 'changed';
      changes.push({ path, use, how: state === MISSING ? 'was added' : how });
    }
    if (changes.length >= most) break;
  }
  return changes;
}

function namesOf(state: string): Set<string> {
  return new Set(state.split('\0').slice(1));
}

export async function applyHit(files: FileStates, plan: HitPlan, slice: TimeSlice): Promise<void> {
  const { entry, spare, missing } = plan;
  const { repository } = files.place;
  if (spare.length + missing.length === 0) return;
  await entry.check('files', slice);
  try {
    for (const { path, kind } of spare.toSorted((a, b) => (a.path < b.path ? 1 : -1))) {
      if (kind === 'folder') removeIfEmpty(repository.fileOf(path));
      else rmSync(repository.fileOf(path), { force: true });
    }
    await writeItems(repository.top, entry, missing, slice.signal);
  } catch (error) {
    // The task may run next, and its state must not vouch for outputs that are missing.
    for (const path of plan.state) attempt(() => rmSync(repository.fileOf(path)));
    throw error;
  }
}
