import { posix } from 'node:path';
import type { History } from '../../../process/trace/trace-result.js';
import { foldersAbove } from '../../key/path-text.js';
import { MISSING, type TracedInput, type Use } from '../facts.js';
import { childOf } from '../file-states.js';
import { holdsBuildRules, isDocument, isInGit, isState } from '../known-paths.js';
import type { LearntOutputs, Observed } from './learn-outputs.js';
import { hiddenBy } from './starting-point.js';
import { isWritten, usesOldContent } from '../trace-files.js';

/** No file has this state, so the next run must read the file to be trusted. */
const UNSURE = 'unsure';

export interface OtherReads {
  /** These are git's files, and the paths outside the repository that count. */
  histories: ReadonlyMap<string, History>;
  programs: ReadonlySet<string>;
  /** A tool may have taken a file's time or size for its contents. */
  comparesStats: boolean;
  /** A tool has read a cache of its own, and may have skipped files because of it. */
  usesCache: boolean;
}

/** Lists what a run depends on. `changed` is an input that something else changed meanwhile. */
export async function learnInputs(run: Observed, outputs: LearntOutputs, others: OtherReads) {
  const { files, start, succeeded } = run;
  const histories = new Map([...run.histories, ...others.histories]);
  const hidden = hiddenBy([...outputs.outputs, ...outputs.scratch]);
  const wanted = new Map<string, [string, Use]>();
  const want = (path: string, use: Use) => {
    const isOutput = use === 'listing' ? outputs.scratch.includes(path) : hidden.has(path);
    const isLeftOut = files.place.isLeftOut(path) && !outputs.required.has(path);
    if (use === 'program' || !(isOutput || isLeftOut)) wanted.set(`${use} ${path}`, [path, use]);
  };

  const readsState = [...run.histories].some(([path, { read }]) => read && isState(path));
  const isSkipping = outputs.isIncremental || readsState;
  for (const [path, history] of histories) {
    const isFolder = files.statsOf(path)?.isDirectory();
    if (isFolder && (history.listed || isMadeAnew(path, histories))) want(path, 'listing');
    else if (isWritten(history) || (isFolder && isState(path))) continue;
    else {
      // Tools that walk a folder look at every file, and build nothing from its documents.
      const isGlance = isDocument(path) && !usesOldContent(history) && !history.missing;
      want(path, isGlance && !isSkipping && !others.comparesStats ? 'kind' : 'content');
    }
  }
  for (const path of outputs.required) want(path, 'content');
  for (const name of others.programs) want(name, 'program');
  if (isSkipping || others.usesCache || !succeeded) {
    for (const [path, use] of start.memory?.inputs ?? []) {
      if (!isWritten(histories.get(path) ?? {}) && !(use === 'listing' && hidden.has(path)))
        want(path, use);
    }
  }

  const changes = new Changes(run, histories, hidden);
  const remembered = new Map(start.memory?.inputs.map(([path, use, it]) => [`${use} ${path}`, it]));
  const inputs: TracedInput[] = [];
  let changed: string | undefined;
  for (const [id, [path, use]] of [...wanted].sort(([a], [b]) => (a < b ? -1 : 1))) {
    let state = await files.stateOf(path, use, hidden);
    const culprit = changes.find(path, use, state);
    changed ??= culprit;
    const isTaken = usesOldContent(histories.get(path) ?? {}) && !holdsBuildRules(path);
    if (culprit !== undefined && use === 'content') state = UNSURE;
    else if (!succeeded && !isTaken) state = remembered.get(id) ?? state;
    inputs.push([path, use, state]);
  }
  return { inputs, changed };
}

/** The task may empty such a folder whenever it finds one, so no other file may be in it. */
function isMadeAnew(path: string, histories: ReadonlyMap<string, History>): boolean {
  const isCleared = (folder: string) => {
    const { missing, removed, folderMade, movedHere } = histories.get(folder) ?? {};
    return (missing ?? removed ?? Infinity) < (folderMade ?? movedHere ?? 0);
  };
  return !isState(path) && [...foldersAbove(path), path].some(isCleared);
}

/** Finds out whether the task may have seen a path otherwise than it is now. */
class Changes {
  readonly #writtenIn: ReadonlySet<string>;

  constructor(
    private readonly run: Observed,
    private readonly histories: ReadonlyMap<string, History>,
    private readonly hidden: ReadonlySet<string>,
  ) {
    const written = [...histories].filter(([, history]) => isWritten(history));
    this.#writtenIn = new Set(written.map(([path]) => posix.dirname(path)));
  }

  find(path: string, use: Use, state: string): string | undefined {
    const { files, start } = this.run;
    const before = start.stateOf(path, use);
    if (use === 'program') return before === undefined || before === state ? undefined : path;
    if (use === 'listing') return before === state ? undefined : this.#inListing(path);
    const history = this.histories.get(path) ?? {};
    const isOfGit = isInGit(path) || files.place.repository.isInOwnGit(path);
    // Git rewrites its index whenever it finds a file with a new time.
    if (isWritten(history) || (isOfGit && path.endsWith('/index'))) return undefined;
    if (before !== undefined && before !== state) return path;
    const stats = files.statsOf(path);
    if (!stats) {
      const wasSeen = Object.keys(history).some((access) => access !== 'missing');
      return wasSeen && !history.missing && before !== MISSING ? path : undefined;
    }
    if (stats.isDirectory()) return history.missing && before === undefined ? path : undefined;
    return use === 'content' && start.isChangedSince(stats) ? path : undefined;
  }

  #inListing(folder: string): string | undefined {
    const { files, start } = this.run;
    if ((files.statsOf(folder)?.mtimeMs ?? 0) < start.time) return undefined;
    const names = files.namesIn(folder, this.hidden);
    const added = names
      .map((name) => childOf(folder, name.replace(/\/$/, '')))
      .find((path) => {
        const stats = files.statsOf(path);
        if (isWritten(this.histories.get(path) ?? {})) return false;
        return (
          !stats || (stats.isDirectory() ? start.isBornSince(stats) : start.isChangedSince(stats))
        );
      });
    if (added !== undefined) return added;
    const before = start.stateOf(folder, 'listing')?.split('\0').slice(1) ?? [];
    const gone = before
      .map((name) => childOf(folder, name.replace(/\/$/, '')))
      .find((path) => !files.statsOf(path) && !isWritten(this.histories.get(path) ?? {}));
    if (gone !== undefined) return gone;
    const hasOwnWrites = this.#writtenIn.has(folder) || this.run.cachesWrittenIn.has(folder);
    return hasOwnWrites ? undefined : `the folder ${folder}`;
  }
}
