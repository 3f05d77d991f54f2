import { rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../../model/attempt.js';
import { isInToolState } from '../../inputs/tool-state.js';
import { STAT } from '../../snapshot/listing.js';
import type { FileItem, Snapshot } from '../../snapshot/snapshot.js';
import { fileSystemTime } from '../../snapshot/stat-index.js';
import type { TimeSlice } from '../../snapshot/time-slice.js';
import type { FileVersion } from '../aside/set-aside.js';
import type { RunResult } from '../clean-run.js';
import { OutputNames, withoutExtensions } from '../incremental/output-names.js';
import { putBackReplaced } from '../incremental/put-back.js';
import { surveySideFiles } from '../incremental/side-files.js';
import { laterWritesIn } from '../later-writes.js';
import { NO_FILE } from '../output-history.js';
import { sharedStateOf } from '../shared-state.js';
import { contentsByPath, isFileOrLink, someOf, type TaskOutputs } from '../task-outputs.js';
import { sourceTests } from './plan-hit.js';

/** Follows a run under `cache: true`, which starts among the old outputs, as it would by hand. */
export class InPlaceRun {
  /** Hits had changed these paths since the task last ran. This is what was there before. */
  #replaced: FileVersion[] = [];
  /** These files came from hits. They are set aside while the tool has its own versions back. */
  #fromHits: FileItem[] | undefined;
  #putBack: ReadonlyMap<string, string> | undefined;
  #lost: string[] = [];
  #before: ReadonlyMap<string, FileItem & { stamp: string }> = new Map();
  #startedAt = 0;

  static async start(outputs: TaskOutputs, inputs: readonly string[], slice: TimeSlice) {
    const run = new InPlaceRun(outputs, inputs);
    await run.#prepare(slice).catch(async (error: unknown) => {
      await outputs.recover();
      throw error;
    });
    return run;
  }

  private constructor(
    private readonly outputs: TaskOutputs,
    private readonly inputs: readonly string[],
  ) {}

  /** A tool trusts its state, so that must describe the outputs which the tool finds. */
  async #prepare(slice: TimeSlice): Promise<void> {
    const { outputs, inputs } = this;
    const { history, root } = outputs;
    const present = await outputs.snapshot(slice);
    const files = present.items().filter(isFileOrLink);
    outputs.refuseOverlap(files);
    const paths = new Set(present.listing.paths);
    const isGone = ([path]: [string, string]) => !paths.has(path);
    const state = files.filter(({ path }) => isInToolState(path));
    const isShared = sharedStateOf(outputs.task).length > 0;
    if (isShared || files.length === state.length || [...history.made].some(isGone)) {
      await outputs.dropToolState(inputs);
      const { isTracked } = await sourceTests(outputs);
      for (const file of state.filter(({ path }) => !isTracked(path)))
        await outputs.displaced.keepAsPrevious(join(root, file.path), file);
    }
    this.#replaced = outputs.replacedByHits(present);
    if (history.notes.maySkip && this.#replaced.length > 0) await this.#undoHits(files, slice);
    this.#before = stamped(await outputs.snapshot(slice));
    this.#startedAt = fileSystemTime(root) ?? Date.now();
  }

  async #undoHits(files: readonly FileItem[], slice: TimeSlice): Promise<void> {
    const { outputs } = this;
    const old = contentsByPath(this.#replaced);
    this.#fromHits = files.filter((file) => old.has(file.path) && outputs.history.isMade(file));
    await outputs.aside.take(this.#fromHits, slice);
    const versions = this.#replaced.filter(({ content }) => content !== NO_FILE);
    this.#lost = await putBackReplaced(outputs, versions);
    // A tool such as make must not take them for newer than their sources.
    for (const { path } of versions) attempt(() => utimesSync(join(outputs.root, path), 0, 0));
  }

  /** The run calls this however the task ended. It gives a result if the task succeeded. */
  async finish(succeeded: boolean): Promise<RunResult | undefined> {
    try {
      const after = stamped(await this.outputs.snapshot());
      const items = [...after.values()];
      const isUntouched = ({ path }: FileItem) =>
        this.#before.get(path)?.stamp === after.get(path)?.stamp;
      const untouched = items.filter((item) => isFileOrLink(item) && isUntouched(item));
      const written = items.filter((item) => isFileOrLink(item) && !isUntouched(item));
      const side = await surveySideFiles(this.outputs, this.inputs, this.#startedAt);
      const hasState = side.written.some((path) => !path.includes('tsbuildinfo'));
      if (hasState) this.outputs.history.notes.maySkip = true;
      if (succeeded) return await this.#settleSuccess(items, written, untouched);
      await this.#settleFailure(written, untouched);
      return undefined;
    } catch (error) {
      await this.outputs.recover();
      throw error;
    }
  }

  async #settleFailure(written: FileItem[], untouched: FileItem[]): Promise<void> {
    const { history, root } = this.outputs;
    for (const { path } of untouched.filter((file) => this.#wasPutBack(file)))
      rmSync(join(root, path));
    await this.outputs.recover();
    const { isSource } = await sourceTests(this.outputs);
    const now = contentsByPath(written);
    for (const { path, content } of written)
      if (!isSource(path) || !this.#foundAsUsers(path)) history.made.set(path, content);
    history.notes.replaced = this.#replaced.filter(({ path }) => !now.has(path));
    history.notes.sources = [...new Set([...history.notes.sources, ...this.inputs])];
    history.save();
  }

  async #settleSuccess(items: FileItem[], written: FileItem[], untouched: FileItem[]) {
    const { outputs, inputs } = this;
    const { history, root, context, record } = outputs;
    const names = new OutputNames(history.notes.sources, inputs);
    const isCurrent = (path: string) => names.sourceOf(path) && !names.hasLostSource(path);
    const pathsOf = (files: readonly FileVersion[]) => files.map(({ path }) => path);
    const obsolete = names.obsolete(pathsOf(untouched), pathsOf(written));
    const isOwn = (file: FileItem) => history.isMade(file) || this.#wasPutBack(file);
    const { isSource } = await sourceTests(outputs);
    const later = laterWritesIn(context.plan, record);

    // A hit had already taken these away, and their sources are gone.
    const fromHits = contentsByPath(this.#fromHits ?? []);
    const gone = new Set<FileItem>();
    for (const file of untouched) {
      if (!this.#wasPutBack(file) || fromHits.has(file.path) || !obsolete.has(file.path)) continue;
      rmSync(join(root, file.path));
      gone.add(file);
    }
    const left = untouched.filter((file) => !gone.has(file));
    const skipped = left.filter((it) => isOwn(it) && isCurrent(it.path) && !obsolete.has(it.path));
    // A formatter's result depends on the file that it found, which is not in the key.
    const edited = written.filter(({ path }) => isSource(path) && this.#foundAsUsers(path));
    const unsure = new Set([...left, ...edited]);
    for (const file of skipped) unsure.delete(file);
    const own = items.filter((item) => !gone.has(item) && !unsure.has(item));

    const now = contentsByPath(items.filter((item) => !gone.has(item)));
    const stems = new Set([...now.keys()].map(withoutExtensions));
    const hasRedone = written.some((file) => history.isMade(file) && !isInToolState(file.path));

    const rehashed = names.obsolete([...history.made.keys()], [...now.keys()]);
    const missing = [...history.made].filter(
      ([path, content]) =>
        content !== NO_FILE &&
        !stems.has(withoutExtensions(path)) &&
        isCurrent(path) &&
        !rehashed.has(path) &&
        !hasRedone &&
        !context.options.force,
    );
    const lost = this.#lost.filter((path) => !now.has(path) && missing.some(([it]) => it === path));
    const replaced = contentsByPath(this.#fromHits ? [] : this.#replaced);
    const outOfStep = left.find(({ path }) => replaced.has(path) && isCurrent(path));
    const doubt =
      missing.length > 0
        ? `it did not write ${someOf(missing.map(([path]) => path))} again, as if it builds incrementally. Add its state file to its outputs. If it has none, use --force`
        : outOfStep &&
          `it did not write ${outOfStep.path}, which came from a cache hit that its own state may not know of. Run it again`;

    await outputs.discard(this.#fromHits ?? [], now, new Set(fromHits.keys()));
    if (skipped.length > 0) history.notes.maySkip = true;
    history.notes.replaced = this.#replaced.filter(
      ({ path }) => lost.includes(path) || (outOfStep && left.some((it) => it.path === path)),
    );
    history.notes.sources = [...inputs];
    const isMade = (item: FileItem) =>
      isFileOrLink(item) || history.made.has(item.path) || !this.#before.has(item.path);
    const stillMade = [...own.filter(isMade), ...left.filter(isOwn)];
    history.made = new Map([...missing, ...contentsByPath(stillMade)]);
    history.save();
    const found = [...unsure].filter(
      ({ path, content }) => later.get(path) !== content && !isInToolState(path),
    );
    return {
      outputs: own.map(({ path, kind, mode, size, content }) => ({
        path,
        kind,
        mode,
        size,
        content,
      })),
      found: found.map(({ path, content }) => ({ path, content })),
      skipped: doubt ? pathsOf(skipped) : [],
      doubt,
      lost,
      wroteElsewhere: [],
      foundFolders: new Set<string>(),
    };
  }

  #wasPutBack({ path, content }: FileVersion): boolean {
    this.#putBack ??= contentsByPath(this.#fromHits ? this.#replaced : []);
    return this.#putBack.get(path) === content;
  }

  /** Says whether the run found a file here that the task had not made. */
  #foundAsUsers(path: string): boolean {
    const old = this.#before.get(path);
    return old !== undefined && !this.outputs.history.isMade(old) && !this.#wasPutBack(old);
  }
}

/** A stamp changes whenever its file is written, even with the same contents. */
function stamped(snapshot: Snapshot): Map<string, FileItem & { stamp: string }> {
  const fields = [STAT.inode, STAT.mtime, STAT.mode];
  return new Map(
    snapshot.items().map((item, index) => {
      const stats = fields.map((field) => snapshot.listing.stat(index, field));
      return [item.path, { ...item, stamp: [item.content, ...stats].join() }];
    }),
  );
}
