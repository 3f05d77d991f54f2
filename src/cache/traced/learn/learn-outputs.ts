import { posix } from 'node:path';
import type { History } from '../../../process/trace/trace-result.js';
import { isLog } from '../../inputs/tool-state.js';
import { realPathOf } from '../../inputs/walk.js';
import { foldersAbove } from '../../key/path-text.js';
import { OutputNames } from '../../outputs/incremental/output-names.js';
import { FOLDER, MISSING } from '../facts.js';
import type { FileStates } from '../file-states.js';
import { holdsBuildRules, isState } from '../known-paths.js';
import type { StartingPoint } from './starting-point.js';
import { earlyAccesses, isWritten, usesOldContent } from '../trace-files.js';

/** This is all that is known about a run that has ended. */
export interface Observed {
  base: string;
  succeeded: boolean;
  start: StartingPoint;
  files: FileStates;
  /** These are in the repository, and neither git's files nor pure caches. */
  histories: ReadonlyMap<string, History>;
  /** The run wrote a pure cache in these folders. */
  cachesWrittenIn: ReadonlySet<string>;
  /** These files match the task's `outputs`. */
  declared: ReadonlySet<string>;
  /** Says whether the task's `outputs` leave this path out. */
  isScratch(path: string): boolean;
}

/**
 * Sorts what a run wrote. A file is an output only if it came from the inputs alone. One that was
 * made from its own earlier version, as by a formatter, is an input, and a hit never writes it.
 */
export class LearntOutputs {
  readonly outputs = new Set<string>();
  /** A hit needs these paths as the run left them. */
  readonly required = new Set<string>();
  readonly absent: string[] = [];
  readonly scratch: string[] = [];
  readonly obsolete = new Set<string>();
  /** The run built on an earlier one, so it depends on what that one read. */
  isIncremental = false;
  /** The run must not be stored for this reason. */
  doubt: string | undefined;
  #trustsOwn = false;

  static async from(run: Observed): Promise<LearntOutputs> {
    const learnt = new LearntOutputs(run);
    await learnt.#learn();
    return learnt;
  }

  private constructor(private readonly run: Observed) {}

  async #learn(): Promise<void> {
    const { histories, start, declared, files } = this.run;
    const written = [...histories].filter(([, history]) => isWritten(history));
    const writtenPaths = new Set(written.map(([path]) => path));
    const earlier = (start.memory?.made ?? []).filter(([path]) => !writtenPaths.has(path));
    this.#findObsolete(earlier, [...writtenPaths]);
    this.#trustsOwn = this.#areOwnFilesCurrent(writtenPaths);
    for (const [path, history] of written) await this.#sortWritten(path, history);

    const readsOwn = [...start.own].some(
      ([path, state]) => state !== FOLDER && usesOldContent(histories.get(path) ?? {}),
    );
    const current = new Set(start.memory?.outputs);
    for (const [path, state] of earlier) {
      if (!start.own.has(path) || !files.statsOf(path) || this.obsolete.has(path)) continue;
      const isKept = this.#trustsOwn && current.has(path);
      if (state === FOLDER) {
        if (isKept && files.namesIn(path).length === 0) this.outputs.add(path);
        continue;
      }
      this.isIncremental = true;
      const isSkipped = isKept && (readsOwn || histories.has(path));
      const isIntact = (await files.stateOf(path)) === state;
      (isSkipped && isIntact ? this.outputs : this.required).add(path);
    }
    this.isIncremental ||= readsOwn;
    for (const path of declared) {
      if (!this.outputs.has(path) && !this.obsolete.has(path)) this.required.add(path);
    }
  }

  #findObsolete(earlier: readonly [string, string][], written: readonly string[]): void {
    const { start, files, histories } = this.run;
    const left = earlier.filter(([, state]) => state !== FOLDER).map(([path]) => path);
    if (left.length === 0) return;
    const isSource = (path: string) => !path.includes('node_modules/');
    const sources = (start.memory?.inputs ?? [])
      .filter(([path, use, state]) => use === 'content' && /^\d/.test(state) && isSource(path))
      .map(([path]) => path);
    const read = [...histories].filter(([path, { read }]) => read && isSource(path));
    const present = new Set([...sources, ...read.map(([path]) => path)]);
    const isPresent = (path: string) => !start.own.has(path) && files.statsOf(path);
    const names = new OutputNames(sources, [...present].filter(isPresent));
    const found = names.obsolete(left, written);
    for (const path of start.memory?.obsolete ?? []) found.add(path);
    for (const path of left) if (found.has(path) && !histories.has(path)) this.obsolete.add(path);
  }

  /** Says whether the task's earlier files are, after this run, what a clean build would give. */
  #areOwnFilesCurrent(written: ReadonlySet<string>): boolean {
    const { start, base, succeeded, histories } = this.run;
    const { memory } = start;
    if (memory?.base !== base) return false;
    const made = new Map(memory.made);
    const isLost = (path: string) =>
      !start.own.has(path) && !written.has(path) && !this.obsolete.has(path);
    if (memory.outputs.some((path) => made.get(path) !== FOLDER && isLost(path))) return false;
    // The next run that succeeds is asked about the changes that this one did not get to.
    if (!succeeded) return true;
    const wroteFile = [...written].some((path) => !this.run.files.statsOf(path)?.isDirectory());
    return memory.inputs.every(([path, use, state]) => {
      const now = start.stateOf(path, use);
      if (now === state || use === 'listing' || use === 'kind' || state === MISSING) return true;
      if (use === 'program' || holdsBuildRules(path) || !wroteFile) return false;
      return now === MISSING || usesOldContent(histories.get(path) ?? {});
    });
  }

  async #sortWritten(path: string, history: History): Promise<void> {
    const { files, start, declared } = this.run;
    const [first] = earlyAccesses(history);
    const [stats, before] = [files.statsOf(path), start.stateOf(path)];
    const isAppended = history.updated !== undefined && !history.read && !history.created;
    if (this.run.isScratch(path) || (isLog(path) && isAppended && !declared.has(path))) {
      if (stats) this.scratch.push(path);
      return;
    }
    if (!stats) {
      if (/missing|created|updated|folderMade|movedHere/.test(first ?? '')) return;
      this.required.add(path);
      if (!start.own.has(path) && !this.#isOwnFolder(path)) this.doubt ??= `it removed ${path}`;
      return;
    }
    if (stats.isDirectory()) {
      if (history.movedAway && earlyAccesses(history).includes('movedAway'))
        this.doubt ??= `it moved ${path}`;
      if (history.folderMade || history.movedHere) this.outputs.add(path);
      return;
    }
    if (await this.#isTiedToCheckout(path)) return void this.required.add(path);
    const isNew =
      first === 'missing' || (before === undefined ? start.isBornSince(stats) : before === MISSING);
    const isReplaced = history.created || history.movedHere;
    if (!usesOldContent(history) || (isNew && (first === 'updated' || first === 'missing'))) {
      this.outputs.add(path);
      const isSought = first === 'missing' || !isReplaced || this.#wasListedBefore(path, history);
      const wasThere = before !== undefined && before !== MISSING;
      if (isSought && !wasThere && !isState(path) && !this.#wasClearedBefore(path, history))
        this.absent.push(path);
      return;
    }
    const isSame = before === (await files.stateOf(path));
    const isOwn = this.#trustsOwn && start.own.has(path);
    (isOwn && (isSame || isState(path)) ? this.outputs : this.required).add(path);
    if (isState(path)) this.isIncremental = true;
    else if (!isSame) this.doubt ??= `it rewrote ${path}, which it had read`;
  }

  /** Restored in another checkout, an absolute link would lead back into this one. */
  async #isTiedToCheckout(path: string): Promise<boolean> {
    const { files } = this.run;
    if (!files.statsOf(path)?.isSymbolicLink()) return false;
    const target = (await files.itemOf(path))?.content ?? '';
    if (!posix.isAbsolute(target)) return false;
    const folder = realPathOf(posix.dirname(target));
    return files.place.repository.pathOf(posix.join(folder, posix.basename(target))) !== undefined;
  }

  #isOwnFolder(path: string): boolean {
    return [...this.run.start.own.keys()].some((own) => own.startsWith(`${path}/`));
  }

  #wasListedBefore(path: string, history: History): boolean {
    const listed = this.run.histories.get(posix.dirname(path))?.listed;
    return listed !== undefined && listed < firstTime(history);
  }

  /** A task that first removes a folder finds nothing in it in any run. */
  #wasClearedBefore(path: string, history: History): boolean {
    return foldersAbove(path).some(
      (folder) => (this.run.histories.get(folder)?.removed ?? Infinity) < firstTime(history),
    );
  }
}

function firstTime(history: History): number {
  return Math.min(...Object.values(history));
}
