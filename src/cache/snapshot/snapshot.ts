import { createHash } from 'node:crypto';
import { chunksOfFile, hashChunks, hashOf } from './hash.js';
import { isMissing, type Kind, kindOf, type Listing, sameStats, STAT } from './listing.js';
import type { Pace } from './pace.js';
import { bytesOf, prepareStatIndex, readStatIndex, type StatIndex } from './stat-index.js';

export interface Item {
  /** Relative to the project's root. */
  path: string;
  kind: Kind;
  /** The nine permission bits; 0 for a link. */
  mode: number;
  /** 0 unless it is a file. */
  size: number;
  /** The hash of a file, the target of a link, and otherwise empty. */
  content: string;
}

/** Some files of a project, and how to find them. */
export interface FileSet {
  root: string;
  /** Equal for sets that list the same files. */
  id: string;
  list(pace: Pace): Promise<Listing>;
}

/** A set of files as it was at one moment. */
export interface Snapshot {
  set: FileSet;
  listing: Listing;
  digest: string;
  items(): Item[];
}

export interface Reading {
  pace: Pace;
  /** Leaves no index behind. */
  readOnly?: boolean;
}

export async function takeSnapshot(set: FileSet, { pace, readOnly }: Reading): Promise<Snapshot> {
  const listing = await set.list(pace);
  if (listing.paths.length === 0) return { set, listing, digest: digestOf([]), items: () => [] };
  const name = hashOf(set.id).slice(0, 32);
  const index = readStatIndex(set.root, name);
  if (index?.paths === listing.paths.join('\0')) {
    if (bytesOf(index.stats).equals(bytesOf(listing.stats))) {
      let items: Item[] | undefined;
      const readItems = () => (items ??= itemsOf(listing, index.contents()));
      return { set, listing, digest: index.digest, items: readItems };
    }
  }
  const saveIndex = readOnly ? undefined : prepareStatIndex(set.root, name, listing);
  const contents = await readContents(set.root, listing, index, pace);
  const items = itemsOf(listing, contents);
  const digest = digestOf(items);
  saveIndex?.(digest, contents);
  return { set, listing, digest, items: () => items };
}

export function digestOf(items: readonly Item[]): string {
  const hash = createHash('sha256');
  for (const item of items) hash.update(`${JSON.stringify([item.path, signatureOf(item)])}\n`);
  return hash.digest('hex');
}

/** What of an item counts in a key. Whether others may write to it is only the umask's doing. */
export function signatureOf({ kind, mode, content }: Item): string {
  return kind === 'file' ? `${(mode & 0o755).toString(8)} ${content}` : `${kind} ${content}`;
}

export function signaturesOf(items: readonly Item[]): Map<string, string> {
  return new Map(items.map((item) => [item.path, signatureOf(item)]));
}

/** The names that only one of the two has, or that have another value in each. */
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
  pace: Pace,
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
      contents.push(await hashChunks(chunksOfFile(`${root}/${path}`), pace).catch(goneSinceListed));
    }
  }
  return contents;
}

function goneSinceListed(error: unknown): string {
  if (isMissing(error)) return 'gone';
  throw error;
}

function itemsOf(listing: Listing, contents: readonly string[]): Item[] {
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
