import { type Dirent, existsSync, fstatSync, lstatSync, readdirSync, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type EntryFilter, realPathOf, walk } from '../cache/inputs/walk.js';
import { attempt } from '../model/attempt.js';

/** A stamp changes whenever the file may have changed. */
type Stamp = readonly number[];

/** The keys are real paths. */
export type Stamps = Map<string, Stamp>;

/** Matches the temporary files of Vim, Emacs, JetBrains editors and the Finder. */
const EDITOR_FILE = /^\..+\.sw[a-px]$|~$|^\.#|^#.+#$|___jb_\w+___$|^\.DS_Store$/;

/** A scan reads each folder and file once, however many tasks watch it. */
export class Scan {
  /** A change can show up in these folders. */
  readonly folders = new Set<string>();
  /** This has every wanted file. One that is missing or must not be watched has no stamp. */
  readonly stamps = new Map<string, Stamp | undefined>();
  readonly #listings = new Map<string, Dirent[]>();
  /** The runner's own output may go to a file, as in `taskrunner -w build > log`. */
  readonly #ownStreams = [1, 2].flatMap((fd) => attempt(() => fstatSync(fd)) ?? []);

  constructor(private readonly ownFiles: ReadonlySet<string>) {}

  files(files: readonly string[]): Stamps {
    const found: Stamps = new Map();
    for (const file of files) {
      const entry = join(realPathOf(dirname(file)), basename(file));
      for (const path of [entry, realPathOf(entry)]) this.#addFrom(path, found);
    }
    return found;
  }

  /** Finds these paths and the entries of these folders. Of a folder, only its presence counts. */
  paths(paths: readonly string[], listed: readonly string[]): Stamps {
    const found: Stamps = new Map();
    const entries = listed.flatMap((at) => this.#list(at).map(({ name }) => join(at, name)));
    for (const path of [...paths, ...listed, ...entries]) {
      if (EDITOR_FILE.test(basename(path))) continue;
      this.#addFrom(path, found);
      if (!found.has(path) && statsOf(path)?.isDirectory()) found.set(path, []);
    }
    return found;
  }

  walk(start: string, wanted: EntryFilter): Stamps {
    const found: Stamps = new Map();
    const isSource = (path: string) => !EDITOR_FILE.test(basename(path));
    walk(start, wanted, {
      list: (folder) => this.#list(folder),
      file: (path) => isSource(path) && this.#add(path, found),
      linked: (path) => isSource(path) && this.#addFrom(path, found),
      // A folder that is missing may be created later.
      entered: (path) => existsSync(path) || this.folders.add(nearestExisting(path)),
    });
    return found;
  }

  #list(folder: string): Dirent[] {
    const entries =
      this.#listings.get(folder) ?? attempt(() => readdirSync(folder, { withFileTypes: true }));
    if (!entries) return [];
    this.#listings.set(folder, entries);
    this.folders.add(folder);
    return entries;
  }

  /** Adds a file and watches its folder, which no walk may reach. */
  #addFrom(file: string, found: Stamps): void {
    this.folders.add(nearestExisting(dirname(file)));
    this.#add(file, found);
  }

  #add(file: string, found: Stamps): void {
    const stamp = this.stamps.has(file) ? this.stamps.get(file) : this.#stampOf(file);
    this.stamps.set(file, stamp);
    if (stamp !== undefined) found.set(file, stamp);
  }

  #stampOf(file: string): Stamp | undefined {
    const stats = statsOf(file);
    if (!stats || !(stats.isFile() || stats.isSymbolicLink())) return undefined;
    const { dev, ino, mode, size, mtimeMs, ctimeMs } = stats;
    const isOwnStream = this.#ownStreams.some((own) => own.ino === ino && own.dev === dev);
    if (isOwnStream || this.ownFiles.has(file)) return undefined;
    return [ino, mode, size, mtimeMs, ctimeMs];
  }
}

/** Lists the files that were added, changed or removed. */
export function differences(before: Stamps, now: Stamps): string[] {
  const files: string[] = [];
  for (const [file, stamp] of now) {
    if (!before.get(file)?.every((part, index) => part === stamp[index])) files.push(file);
  }
  for (const file of before.keys()) if (!now.has(file)) files.push(file);
  return files;
}

/** Files come and go during a scan, and one that can't be read counts as missing. */
export function statsOf(path: string): Stats | undefined {
  return attempt(() => lstatSync(path));
}

function nearestExisting(path: string): string {
  return existsSync(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}
