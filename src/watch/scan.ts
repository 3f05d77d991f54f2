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

/** Differs whenever the file may. */
type Stamp = readonly number[];

/** By real path. */
export type Stamps = Map<string, Stamp>;

/** Which entries of one folder are wanted. */
export interface Selection {
  /** Equal for selections that want the same. */
  id?: string;
  followsLinks?: boolean;
  /** Something is wanted by way of `..`. */
  leadsUp?: boolean;
  takes(name: string): boolean;
  enter(name: string): Selection | undefined;
}

/** Swap, backup and lock files of Vim, Emacs and JetBrains editors, and the Finder's notes. */
const EDITOR_FILE = /^\..+\.sw[a-px]$|~$|^\.#|^#.+#$|___jb_\w+___$|^\.DS_Store$/;

/** One look at the disk, in which each folder and file is read once, however many want it. */
export class Scan {
  /** The folders in which a change can show. */
  readonly folders = new Set<string>();
  /** Every file that was wanted. One that is missing or not to be watched has no stamp. */
  readonly stamps = new Map<string, Stamp | undefined>();
  readonly #listings = new Map<string, Dirent[]>();
  /** As in `taskrunner -w build > log`. */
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

  walk(start: string, wanted: Selection): Stamps {
    const found: Stamps = new Map();
    const visited = new Set<string>();
    const pending: [string, Selection | undefined][] = [[realPathOf(start), wanted]];
    this.folders.add(nearestExisting(realPathOf(start)));
    for (const [folder, selection] of pending) {
      // A link may lead in a circle.
      const visit = `${folder}\0${selection?.id}`;
      if (!selection || visited.has(visit)) continue;
      visited.add(visit);
      if (selection.leadsUp) pending.push([dirname(folder), selection.enter('..')]);
      const prefix = join(folder, sep);
      for (const entry of this.#list(folder)) {
        const { name } = entry;
        const path = prefix + name;
        if (entry.isDirectory()) pending.push([path, selection.enter(name)]);
        else if (!EDITOR_FILE.test(name) && selection.takes(name)) this.#add(path, found);
        if (!entry.isSymbolicLink() || !selection.followsLinks) continue;
        const target = realPathOf(path);
        const isFolder = statsOf(target)?.isDirectory();
        if (isFolder) pending.push([target, selection.enter(name)]);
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

  /** For a file whose folder no walk may reach. */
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

/** The files that were added, changed or removed. */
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
