import type { PlannedTask } from '../../model/plan.js';
import { checkPaths } from '../entry/check-entry.js';
import type { EntryManifest } from '../entry/entry-format.js';
import type { Entry } from '../entry/entry.js';
import { writeItems } from '../entry/unpack.js';
import { isAutomatic } from '../key/task-dependencies.js';
import { outputPatterns } from '../key/task-files.js';
import type { FileItem, Snapshot } from '../snapshot/snapshot.js';
import type { TimeSlice } from '../snapshot/time-slice.js';
import { sortSpareFiles } from './in-place/plan-hit.js';
import { outputsOf } from './shared-state.js';
import { OutputNames } from './incremental/output-names.js';
import { makeFoldersWritable } from './aside/move-files.js';
import { NO_FILE } from './output-history.js';
import type { FileVersion } from './aside/set-aside.js';
import { contentsByPath, isFileOrLink, type TaskOutputs } from './task-outputs.js';

/** A hit would take away `spare` and write `missing`, unless there is an `obstacle`. */
export interface RestorePlan {
  spare: FileItem[];
  missing: FileItem[];
  /** The task must run, because this file is not the task's to replace and may shape its result. */
  obstacle?: string;
}

export async function planRestore(
  outputs: TaskOutputs,
  manifest: EntryManifest,
  snapshot: Snapshot,
): Promise<RestorePlan> {
  const { outputs: wanted, found = [] } = manifest;
  const present = snapshot.items();
  const contents = contentsByPath(found.length > 0 ? present : []);
  const changed = found.filter(({ path, content }) => contents.get(path) !== content);
  const foundPaths = new Set(found.map(({ path }) => path));
  const spare = itemsNotIn(present, wanted).filter(({ path }) => !foundPaths.has(path));
  const missing = itemsNotIn(wanted, present);
  if (isAutomatic(outputs.task)) {
    if (changed.length + spare.length === 0 || changed[0])
      return { spare: [], missing, obstacle: changed[0]?.path };
    return { ...(await sortSpareFiles(outputs, manifest, spare)), missing };
  }
  if (changed.length === 0 && !spare.some(isFileOrLink)) return { spare, missing };

  const staying = await outputs.findStaying(snapshot);
  const wantedContents = contentsByPath(wanted);
  const isInEntry = ({ path }: FileItem) => wantedContents.has(path);
  const isLeft = (item: FileItem) => staying.ofOtherTasks.has(item.path) && !isInEntry(item);
  const isReplaceable = (item: FileItem) =>
    wantedContents.get(item.path) === item.content ||
    (isInEntry(item) && outputs.history.isMade(item));
  const rest = spare.filter((item) => !isLeft(item));
  const obstacle =
    changed.find(({ path, byOtherTask }) => !byOtherTask || !staying.ofOtherTasks.has(path)) ??
    rest.find((item) => staying.paths.has(item.path) && !isReplaceable(item));
  return { spare: rest, missing, obstacle: obstacle?.path };
}

/** Lists the outputs as a hit would leave them, in the order of a snapshot. */
export function afterRestore(present: Snapshot, { spare, missing }: RestorePlan): FileItem[] {
  const gone = new Set(spare.map(({ path }) => path));
  const order = ({ path }: FileItem) => path.replaceAll('/', '\0');
  const items = [...present.items().filter(({ path }) => !gone.has(path)), ...missing];
  return items.sort((a, b) => (order(a) < order(b) ? -1 : 1));
}

/** The first release stored such entries. The task may have written its result elsewhere. */
export function lacksAllOutputs(task: PlannedTask, { outputs, found = [] }: EntryManifest) {
  return (
    !isAutomatic(task) && Boolean(outputsOf(task)?.length) && outputs.length + found.length === 0
  );
}

/** Makes the outputs match the entry, and says whether it could. Those that match are left alone. */
export async function restore(
  outputs: TaskOutputs,
  entry: Entry,
  listInputs: () => readonly string[],
  slice: TimeSlice,
): Promise<boolean> {
  const snapshot = await outputs.snapshot(slice);
  const { spare, missing, obstacle } = await planRestore(outputs, entry.manifest, snapshot);
  if (obstacle !== undefined) return false;
  if (spare.length === 0 && missing.length === 0) return true;
  const [present, wanted, inputs] = [snapshot.items(), entry.manifest.outputs, listInputs()];
  checkPaths(wanted, outputPatterns(outputs.task));
  outputs.refuseOverlap([...spare, ...missing]);
  await entry.check('files', slice);

  const { history, aside, root } = outputs;
  const { notes } = history;
  const foundFolders = outputs.foundFolders(present);
  const folders = new Set(wanted.filter(({ kind }) => kind === 'folder').map(({ path }) => path));
  const unwanted = spare.filter(({ kind, path }) => kind !== 'folder' || !folders.has(path));
  const now = contentsByPath(wanted);
  const replaced = versionsBeforeHits(outputs, snapshot, wanted);
  outputs.context.fingerprints.sources.forget();
  await outputs.dropToolState(inputs);
  makeFoldersWritable(root, present);
  try {
    await aside.take(unwanted, slice);
    await writeItems(root, entry, missing, slice.signal);
  } catch (error) {
    await outputs.recover();
    throw error;
  }

  const pathsOf = (items: readonly FileItem[]) =>
    items.filter(isFileOrLink).map(({ path }) => path);
  const obsolete = new OutputNames(notes.sources, inputs).obsolete(
    pathsOf(present),
    pathsOf(wanted),
  );
  await outputs.discard(unwanted.filter(isFileOrLink), now, obsolete);
  history.made = contentsByPath(wanted.filter(({ path }) => !foundFolders.has(path)));
  notes.replaced = replaced;
  notes.sources = [...new Set([...notes.sources, ...inputs])];
  history.noteEntry(entry.file);
  history.save();
  return true;
}

/** A tool's own state still describes the outputs as they were before the first of several hits. */
function versionsBeforeHits(
  outputs: TaskOutputs,
  snapshot: Snapshot,
  wanted: readonly FileItem[],
): FileVersion[] {
  const next = contentsByPath(wanted.filter(isFileOrLink));
  const made = [...outputs.history.made].filter(([, content]) => content !== NO_FILE);
  const present = snapshot.items().filter((item) => isFileOrLink(item) && next.has(item.path));
  const known = new Map([...made, ...contentsByPath(present)]);
  if (known.size === 0) return [];
  const versions = new Map([
    ...[...next.keys()].map((path) => [path, NO_FILE] as const),
    ...known,
    ...contentsByPath(outputs.replacedByHits(snapshot)),
  ]);
  return [...versions]
    .filter(([path, content]) => content !== (next.get(path) ?? NO_FILE))
    .map(([path, content]) => ({ path, content }));
}

/** Lists the items of `these` that are missing from `those`, or differ there. */
function itemsNotIn(these: readonly FileItem[], those: readonly FileItem[]): FileItem[] {
  const byPath = new Map(those.map((item) => [item.path, item]));
  return these.filter(({ path, kind, mode, content }) => {
    const other = byPath.get(path);
    return other?.kind !== kind || other.mode !== mode || other.content !== content;
  });
}
