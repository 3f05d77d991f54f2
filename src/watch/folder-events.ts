import { basename, join, normalize } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FSWatcher } from 'chokidar';
import { codeOf, messageOf, UsageError } from '../model/errors.js';
import { platform } from '../process/platform/index.js';
import { now } from '../process/time.js';
import type { Scan } from './scan.js';

/** A save or a checkout is a burst of writes, which counts as over after this much quiet. */
const QUIET_MS = 50;
const LONGEST_BURST_MS = 1000;

/** Says when the files of a scan may have changed. It uses one system watch for each folder. */
export class FolderEvents {
  /** A watcher says only once that it is ready, so new folders get a new one. */
  readonly #watchers: FSWatcher[] = [];
  #scan: Pick<Scan, 'folders' | 'stamps'> = { folders: new Set(), stamps: new Map() };
  /** A watch is lost with its folder, also when one of the same name takes its place. */
  #mayHaveLostFolder = false;
  #lastEventAt: number | undefined;
  #error: unknown;
  #wake = () => {};

  /** Starts to watch all the folders of the scan. */
  async follow({ folders, stamps }: Scan): Promise<void> {
    const before = this.#scan;
    this.#scan = { folders, stamps };
    const polls = this.#watchers[0]?.options.usePolling;
    const startsOver =
      this.#mayHaveLostFolder ||
      (polls && [...stamps.keys()].some((file) => !before.stamps.has(file)));
    if (startsOver) await this.close();
    const unwatched = [...folders].filter((folder) => startsOver || !before.folders.has(folder));
    if (unwatched.length > 0) {
      await this.#watch(unwatched);
      // These folders may have changed before their watch began.
      this.#noteEvent();
    }
    if (this.#error) throw explain(this.#error, folders.size);
  }

  /** Call this before a scan, which will see everything that has happened so far. */
  forget(): void {
    this.#lastEventAt = undefined;
  }

  /** Waits until a burst of events is over. If `waits` is set, it first waits for one to begin. */
  async settled(waits: boolean, signal: AbortSignal): Promise<void> {
    if (!waits) this.#noteEvent();
    if (this.#lastEventAt === undefined && !signal.aborted) {
      await new Promise<void>((resolve) => {
        this.#wake = () => resolve();
        signal.addEventListener('abort', this.#wake);
      });
      signal.removeEventListener('abort', this.#wake);
    }
    const latest = now() + LONGEST_BURST_MS;
    while (!signal.aborted) {
      const leftMs = Math.min((this.#lastEventAt ?? 0) + QUIET_MS, latest) - now();
      if (leftMs <= 0) return;
      await sleep(leftMs);
    }
  }

  async close(): Promise<void> {
    this.#mayHaveLostFolder = false;
    await Promise.all(this.#watchers.splice(0).map((watcher) => watcher.close()));
  }

  async #watch(folders: string[]): Promise<void> {
    const watcher: FSWatcher = new FSWatcher({
      depth: 0,
      atomic: false,
      followSymlinks: false,
      ignoreInitial: true,
      ignorePermissionErrors: true,
      // A folder's watch covers its files too, except under CHOKIDAR_USEPOLLING.
      ignored: (path) =>
        !this.#scan.folders.has(normalize(path)) &&
        !(watcher.options.usePolling && this.#scan.stamps.has(normalize(path))),
    });
    this.#watchers.push(watcher);
    watcher.on('raw', (event, name, details) => {
      const { watchedPath } = details as { watchedPath?: string };
      if (watchedPath === undefined || !name) return this.#noteEvent();
      const path = join(watchedPath, name);
      const isFolder = this.#scan.folders.has(path) || name === basename(watchedPath);
      if (event === 'rename' && isFolder) this.#mayHaveLostFolder = true;
      if (event === 'rename' || this.#scan.stamps.get(path) !== undefined) this.#noteEvent();
    });
    await new Promise<void>((resolve) => {
      watcher.on('ready', resolve).on('error', (error) => {
        this.#error ??= error;
        this.#noteEvent();
        resolve();
      });
      watcher.add(folders);
    });
  }

  #noteEvent(): void {
    this.#lastEventAt = now();
    this.#wake();
  }
}

function explain(error: unknown, folders: number): UsageError {
  const setting = { ENOSPC: 'max_user_watches', EMFILE: 'max_user_instances' }[codeOf(error) ?? ''];
  if (!setting) return new UsageError(`Cannot watch for changes: ${messageOf(error)}`);
  const limit = platform.watchLimitCommand(setting);
  return new UsageError(
    `Cannot watch ${folders} folders: the system's limit on watches is reached.`,
    `Give tasks narrower inputs, list large folders in .gitignore, or raise the limit (${limit}).`,
  );
}
