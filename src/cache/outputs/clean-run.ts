import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { EntryManifest } from '../entry/entry-format.js';
import { outputPatterns } from '../key/task-files.js';
import { STAT, unlessMissing } from '../snapshot/listing.js';
import type { FileItem, Snapshot } from '../snapshot/snapshot.js';
import { fileSystemTime } from '../snapshot/stat-index.js';
import type { TimeSlice } from '../snapshot/time-slice.js';
import { OutputNames } from './incremental/output-names.js';
import { putBackReplaced } from './incremental/put-back.js';
import { type SideFiles, surveySideFiles } from './incremental/side-files.js';
import type { Trial } from './incremental/trial.js';
import { isIncremental, judgeRun, type Verdict } from './incremental/verdict.js';
import { outputsBehindLink } from './list-outputs.js';
import { makeFoldersWritable } from './aside/move-files.js';
import { NO_FILE } from './output-history.js';
import type { FileVersion } from './aside/set-aside.js';
import {
  contentsByPath,
  isFileOrLink,
  outermost,
  type StayingFiles,
  type TaskOutputs,
} from './task-outputs.js';

/** Describes what a run that succeeded has left among the outputs. */
export interface RunResult extends Required<Pick<EntryManifest, 'outputs' | 'found'>>, Verdict {
  /** The task wrote these files outside its outputs. */
  wroteElsewhere: string[];
  /** These folders were there before the run, so they are no sign of a result. */
  foundFolders: ReadonlySet<string>;
  /** These skipped files could not be brought back, so the outputs are incomplete. */
  lost: string[];
}

/** Gives a task a clean folder to run in, and settles afterwards what becomes of the old files. */
export class CleanRun {
  readonly #isInPlace: boolean;
  readonly #foundFolders: Set<string>;
  readonly #replaced: FileVersion[];
  readonly #taken: FileItem[];
  readonly #copied: FileItem[];
  #startedAt = 0;

  static async start(outputs: TaskOutputs, inputs: readonly string[], slice: TimeSlice) {
    const { root, history, aside } = outputs;
    const before = await outputs.snapshot(slice);
    outputs.refuseOverlap(before.items());
    for (const item of outermost(before.items())) {
      if (item.kind !== 'link' || history.isMade(item)) continue;
      if (unlessMissing(() => statSync(join(root, item.path)))?.isDirectory())
        throw outputsBehindLink(item.path);
    }
    const run = new CleanRun(outputs, inputs, before, await outputs.findStaying(before));
    try {
      await outputs.dropToolState(inputs);
      if (!run.#isInPlace) makeFoldersWritable(root, before.items());
      aside.copy(run.#copied);
      await aside.take(run.#taken, slice);
    } catch (error) {
      await outputs.recover();
      throw error;
    }
    run.#startedAt = fileSystemTime(root) ?? Date.now();
    return run;
  }

  private constructor(
    private readonly outputs: TaskOutputs,
    private readonly inputs: readonly string[],
    private readonly before: Snapshot,
    private readonly staying: StayingFiles,
  ) {
    const items = before.items();
    this.#isInPlace = isIncremental(outputs.task, outputs.record);
    this.#foundFolders = outputs.foundFolders(items);
    this.#replaced = outputs.replacedByHits(before);
    const stays = ({ path }: FileItem) =>
      this.#isInPlace || staying.paths.has(path) || this.#foundFolders.has(path);
    const isSafe = (item: FileItem) =>
      (outputs.history.isMade(item) && !staying.paths.has(item.path)) ||
      staying.inGit.has(item.path) ||
      staying.ofOtherTasks.has(item.path);
    this.#taken = items.filter((item) => !stays(item));
    this.#copied = items.filter((item) => isFileOrLink(item) && stays(item) && !isSafe(item));
  }

  /** The run calls this however the task ended. It gives a result if the task succeeded. */
  async finish(succeeded: boolean, trial?: Trial): Promise<RunResult | undefined> {
    const { outputs, inputs } = this;
    try {
      const after = await outputs.snapshot();
      const untouched = this.#untouchedIn(after);
      const own = after.items().filter(({ path }) => !untouched.has(path));
      const side = await surveySideFiles(outputs, inputs, this.#startedAt);
      if (succeeded) return await this.#settleSuccess(own, untouched, side, trial);
      await this.#settleFailure(own, untouched);
      return undefined;
    } catch (error) {
      await outputs.recover();
      throw error;
    }
  }

  /** Brings back everything that was not written again. */
  async #settleFailure(own: FileItem[], untouched: ReadonlyMap<string, string>): Promise<void> {
    const { history, aside } = this.outputs;
    const written = contentsByPath(own);
    const old = [...aside.bringBack(this.#taken), ...this.#copied].filter(isFileOrLink);
    await this.outputs.discard(old, new Map([...untouched, ...written]));
    history.notes.replaced = this.#replaced.filter(({ path }) => !written.has(path));
    history.notes.sources = [...new Set([...history.notes.sources, ...this.inputs])];
    this.#noteMade(own, () => true);
  }

  /** Brings back only what the tool skipped. */
  async #settleSuccess(
    own: FileItem[],
    untouched: ReadonlyMap<string, string>,
    side: SideFiles,
    trial: Trial | undefined,
  ): Promise<RunResult> {
    const { outputs, inputs, staying } = this;
    const { history, aside } = outputs;
    const now = new Map([...untouched, ...contentsByPath(own)]);
    const [written, expected] = [own.filter(isFileOrLink), this.#expected(now)];
    const names = new OutputNames(history.notes.sources, inputs);
    const beforeHits = contentsByPath(this.#replaced);
    const missing = [...expected.keys()].filter((path) => !now.has(path));
    const verdict = judgeRun(outputs, {
      expected,
      missing,
      written,
      names,
      inputs,
      trial,
      state: side.state,
      hasState: side.state.length > 0,
      untouched: [...untouched.keys()].filter((path) => !staying.paths.has(path)),
      isOwn: (path) => history.made.has(path) || beforeHits.has(path),
    });

    // The tool's state describes what it last wrote, and not what a hit put there since.
    const skipped = new Set(verdict.skipped);
    const replaced = this.#replaced.filter(({ path }) => skipped.has(path));
    const comesBack = ({ path }: FileItem) => skipped.has(path) && !beforeHits.has(path);
    const blocked = aside.bringBack(this.#taken.filter(comesBack));
    const lost = await putBackReplaced(outputs, replaced);
    const old = [...blocked, ...this.#taken.filter((item) => !comesBack(item)), ...this.#copied];
    const obsolete = names.obsolete(
      old.map(({ path }) => path),
      [...now.keys()],
    );
    await outputs.discard(
      old.filter(isFileOrLink),
      new Map([...now, ...contentsByPath(replaced)]),
      obsolete,
    );

    // The task goes on failing until it writes what was lost.
    history.notes.replaced = replaced.filter(({ path }) => lost.includes(path));
    history.notes.sources = [...inputs];
    for (const { path, content } of replaced) history.made.set(path, content);
    const isStillExpected = (path: string) =>
      this.#isInPlace && expected.has(path) && !names.hasLostSource(path);
    this.#noteMade(
      own,
      (path) => skipped.has(path) || untouched.has(path) || isStillExpected(path),
    );
    const found = [...untouched].map(([path, content]) => ({
      path,
      content,
      ...(staying.ofOtherTasks.has(path) && { byOtherTask: true }),
    }));
    const foundFolders = this.#foundFolders;
    return { ...verdict, outputs: own, found, lost, wroteElsewhere: side.written, foundFolders };
  }

  #noteMade(own: readonly FileItem[], isStillMade: (path: string) => boolean): void {
    const { history } = this.outputs;
    const earlier = [...history.made].filter(([path]) => isStillMade(path));
    const made = own.filter(({ path }) => !this.#foundFolders.has(path));
    history.made = new Map([...earlier, ...contentsByPath(made)]);
    history.save();
  }

  /** Gives the contents of the files that were left in place, and that the task did not write. */
  #untouchedIn(after: Snapshot): Map<string, string> {
    const stamp = ({ listing }: Snapshot, { content }: FileItem, index: number) =>
      [
        content,
        ...[STAT.inode, STAT.mtime, STAT.mode].map((field) => listing.stat(index, field)),
      ].join();
    const stamps = new Map<string, string>();
    for (const [index, item] of this.before.items().entries()) {
      if (isFileOrLink(item) && (this.#isInPlace || this.staying.paths.has(item.path)))
        stamps.set(item.path, stamp(this.before, item, index));
    }
    const isUntouched = (item: FileItem, index: number) =>
      stamps.has(item.path) && stamps.get(item.path) === stamp(after, item, index);
    return contentsByPath(after.items().filter(isUntouched));
  }

  /** Gives the outputs that an incremental tool may take to be there. */
  #expected(now: ReadonlyMap<string, string>): Map<string, string> {
    const { history, task, context } = this.outputs;
    const patterns = outputPatterns(task);
    const present = this.before.items().filter(isFileOrLink);
    // --force is how the user says that the files which they deleted are not wanted.
    const made = context.options.force ? [] : [...history.made];
    const expected = new Map([
      ...made.filter(([path]) => patterns.matches(path)),
      ...contentsByPath(present),
      ...contentsByPath(this.#replaced),
    ]);
    for (const [path, content] of expected) if (content === NO_FILE) expected.delete(path);
    for (const { path } of present) {
      const wasLeft = this.#isInPlace || this.staying.paths.has(path);
      // The task itself has deleted this file.
      if (wasLeft && !now.has(path)) expected.delete(path);
    }
    return expected;
  }
}
