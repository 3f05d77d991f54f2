import { createHash } from 'node:crypto';
import type { Patterns } from '../globs/patterns.js';
import { chunksOfFile, hashChunks, hashOf } from './hash.js';
import { isMissing, type FileKind, kindOf, type Listing, sameStats, STAT } from './listing.js';
import type { TimeSlice } from './time-slice.js';
import { bytesOf, prepareStatIndex, readStatIndex, type StatIndex } from './stat-index.js';

export interface FileItem {
  /** The path is relative to the project's root. */
  path: string;
  kind: FileKind;
  /** These are the nine permission bits, or 0 for a link. */
  mode: number;
  /** The size is 0 for anything but a file. */
  size: number;
  /** This is the hash of a file or the target of a link, and is otherwise empty. */
  content: string;
}

/** Describes some files of a project, and how to list them. */
export interface FileSet {
  root: string;
  /** Sets that list the same files have the same id. */
  id: string;
  /** A set of inputs keeps its patterns, with their near readings. */
  wanted?: Patterns;
  /** `cache: true` has brought this set in. Its root is that of the workspace, and tasks share it. */
  isOfSources?: true;
  list(slice: TimeSlice): Promise<Listing>;
}

/** Records a set of files as it was at one moment. */
export interface Snapshot {
  set: FileSet;
  listing: Listing;
  digest: string;
  items(): FileItem[];
}

export interface ReadOptions {
  slice: TimeSlice;
  /** No stat index is written. */
  readOnly?: boolean;
}

export async function takeSnapshot(
  set: FileSet,
  { slice, readOnly }: ReadOptions,
): Promise<Snapshot> {
  const listing = await set.list(slice);
  if (listing.paths.length === 0) return { set, listing, digest: digestOf([]), items: () => [] };
  const name = hashOf(set.id).slice(0, 32);
  const index = readStatIndex(set.root, name);
  if (index?.paths === listing.paths.join('\0')) {
    if (bytesOf(index.stats).equals(bytesOf(listing.stats))) {
      let items: FileItem[] | undefined;
      const readItems = () => (items ??= itemsOf(listing, index.contents()));
      return { set, listing, digest: index.digest, items: readItems };
    }
  }
  const saveIndex = readOnly ? undefined : prepareStatIndex(set.root, name, listing);
  const contents = await readContents(set.root, listing, index, slice);
  const items = itemsOf(listing, contents);
  const digest = digestOf(items);
  saveIndex?.(digest, contents);
  return { set, listing, digest, items: () => items };
}

export function digestOf(items: readonly FileItem[]): string {
  const hash = createHash('sha256');
  for (const item of items) hash.update(`${JSON.stringify([item.path, signatureOf(item)])}\n`);
  return hash.digest('hex');
}

/** Gives what counts in a key. Write bits of group and others only reflect the umask. */
export function signatureOf({ kind, mode, content }: FileItem): string {
  return kind === 'file' ? `${(mode & 0o755).toString(8)} ${content}` : `${kind} ${content}`;
}

export function signaturesOf(items: readonly FileItem[]): Map<string, string> {
  return new Map(items.map((item) => [item.path, signatureOf(item)]));
}

/** Lists the names that only one map has, or that have a different value in each. */
export function differingNames<Value>(
  before: ReadonlyMap<string, Value>,
  after: ReadonlyMap<string, Value>,
): string[] {
  const names = new Set([...before.keys(), ...after.keys()]);
  return [...names].filter((name) => before.get(name) !== after.get(name));
}

async function readContents(
  root: string,
  listing: Listing,
  index: StatIndex | undefined,
  slice: TimeSlice,
): Promise<string[]> {
  const known = new Map(index?.paths.split('\0').map((path, at) => [path, at]));
  const knownContents = index?.contents() ?? [];
  const { stats } = listing;
  const contents: string[] = [];
  for (const [at, path] of listing.paths.entries()) {
    const knownAt = known.get(path);
    if (kindOf(listing.stat(at, STAT.mode)) !== 'file') {
      contents.push(listing.linkTargets.get(path) ?? '');
    } else if (index && knownAt !== undefined && sameStats(stats, at, index.stats, knownAt)) {
      contents.push(knownContents[knownAt] ?? '');
    } else {
      contents.push(
        await hashChunks(chunksOfFile(`${root}/${path}`), slice).catch(goneSinceListed),
      );
    }
  }
  return contents;
}

function goneSinceListed(error: unknown): string {
  if (isMissing(error)) return 'gone';
  throw error;
}

function itemsOf(listing: Listing, contents: readonly string[]): FileItem[] {
  return listing.paths.map((path, at) => {
    const mode = listing.stat(at, STAT.mode);
    const kind = kindOf(mode);
    return {
      path,
      kind,
      mode: kind === 'link' ? 0 : mode & 0o777,
      size: kind === 'file' ? listing.stat(at, STAT.size) : 0,
      content: contents[at] ?? '',
    };
  });
}
