import {
  type Dirent,
  existsSync,
  fstatSync,
  lstatSync,
  readdirSync,
  realpathSync,
  type Stats,
} from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { attempt } from '../model/attempt.js';

/** A stamp changes whenever the file may have changed. */
type Stamp = readonly number[];

/** The keys are real paths. */
export type Stamps = Map<string, Stamp>;

/** Chooses the entries of one folder to watch. */
export interface EntryFilter {
  /** Filters that choose the same entries have the same id. */
  id?: string;
  followsLinks?: boolean;
  /** A pattern continues through `..`. */
  leadsUp?: boolean;
  takes(name: string): boolean;
  enter(name: string): EntryFilter | undefined;
}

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

  walk(start: string, wanted: EntryFilter): Stamps {
    const found: Stamps = new Map();
    const visited = new Set<string>();
    const pending: [string, EntryFilter | undefined][] = [[realPathOf(start), wanted]];
    this.folders.add(nearestExisting(realPathOf(start)));
    for (const [folder, filter] of pending) {
      // A link may lead in a circle.
      const visit = `${folder}\0${filter?.id}`;
      if (!filter || visited.has(visit)) continue;
      visited.add(visit);
      if (filter.leadsUp) pending.push([dirname(folder), filter.enter('..')]);
      const prefix = join(folder, sep);
      for (const entry of this.#list(folder)) {
        const { name } = entry;
        const path = prefix + name;
        if (entry.isDirectory()) pending.push([path, filter.enter(name)]);
        else if (!EDITOR_FILE.test(name) && filter.takes(name)) this.#add(path, found);
        if (!entry.isSymbolicLink() || !filter.followsLinks) continue;
        const target = realPathOf(path);
        const isFolder = statsOf(target)?.isDirectory();
        if (isFolder) pending.push([target, filter.enter(name)]);
        else if (found.has(path)) this.#addFrom(target, found);
      }
    }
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

/** Follows links as far as the path exists. */
export function realPathOf(path: string): string {
  const real = attempt(() => realpathSync.native(path));
  return real ?? (dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path)));
}

/** Files come and go during a scan, and one that can't be read counts as missing. */
export function statsOf(path: string): Stats | undefined {
  return attempt(() => lstatSync(path));
}

function nearestExisting(path: string): string {
  return existsSync(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}
