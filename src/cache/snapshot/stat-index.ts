import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { temporaryName, writeFileAtomically } from '../../files/atomic-write.js';
import { makeStateFolder, statePath } from '../../files/state-folder.js';
import { attempt } from '../../model/attempt.js';
import { hashOf } from './hash.js';
import { type Listing, STAT, STAT_COUNT } from './listing.js';

/** Holds the hashes of a set of files, and the stats that each file had when it was read. */
export interface StatIndex {
  digest: string;
  /** The paths are joined by NUL. */
  paths: string;
  stats: Float64Array;
  contents(): string[];
}

export const INDEX_FOLDER = 'index';
const VERSION = 1;
const CHECKSUM_BYTES = 64;
/** Clocks of file systems tick every 16 ms at worst, or else in whole seconds, two on FAT. */
const FINE_TICK_MS = 20;
const COARSE_TICK_MS = 2020;

/** An index only saves time, so one that is damaged or has another version is ignored. */
export function readStatIndex(root: string, name: string): StatIndex | undefined {
  return attempt(() => {
    const bytes = readFileSync(statePath(root, INDEX_FOLDER, name));
    const body = bytes.subarray(CHECKSUM_BYTES);
    if (bytes.toString('latin1', 0, CHECKSUM_BYTES) !== hashOf(body)) return undefined;
    const statsAt = body.indexOf('\n') + 1;
    const head = JSON.parse(body.toString('utf8', 0, statsAt)) as [number, string, number, number];
    const [version, digest, count, pathBytes] = head;
    if (version !== VERSION) return undefined;
    const stats = new Float64Array(count * STAT_COUNT);
    const pathsAt = statsAt + body.copy(bytesOf(stats), 0, statsAt);
    return {
      digest,
      stats,
      paths: body.toString('utf8', pathsAt, pathsAt + pathBytes),
      contents: () => JSON.parse(body.toString('utf8', pathsAt + pathBytes)) as string[],
    };
  });
}

/**
 * Call this before reading the files, and call its result afterwards to save the index. A file
 * written in the current clock tick could change again with the same stats, so it is not trusted.
 */
export function prepareStatIndex(root: string, name: string, listing: Listing) {
  const file = statePath(root, INDEX_FOLDER, name);
  const now = fileSystemTime(root);
  return (digest: string, contents: readonly string[]): void => {
    if (now === undefined) return;
    const stats = listing.stats.slice();
    listing.paths.forEach((_, index) => {
      const [mtime, ctime] = [listing.stat(index, STAT.mtime), listing.stat(index, STAT.ctime)];
      const isRecent = ctime > now - tickOf(ctime) || Math.abs(now - mtime) < tickOf(mtime);
      if (isRecent) stats[index * STAT_COUNT + STAT.mode] = -1;
    });
    const paths = Buffer.from(listing.paths.join('\0'));
    const head = `${JSON.stringify([VERSION, digest, contents.length, paths.length])}\n`;
    const tail = Buffer.from(JSON.stringify(contents));
    const body = Buffer.concat([Buffer.from(head), bytesOf(stats), paths, tail]);
    // If this fails, the files are hashed again next time.
    attempt(() => writeFileAtomically(file, Buffer.concat([Buffer.from(hashOf(body)), body])));
  };
}

export function bytesOf(stats: Float64Array): Buffer {
  return Buffer.from(stats.buffer, stats.byteOffset, stats.byteLength);
}

export function tickOf(time: number): number {
  return time % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
}

/** Reads the file system's clock, which may differ from ours. It needs a writable folder. */
export function fileSystemTime(root: string): number | undefined {
  const probe = temporaryName(statePath(root, INDEX_FOLDER, 'clock'));
  return attempt(() => {
    makeStateFolder(root, INDEX_FOLDER);
    writeFileSync(probe, '');
    const { mtimeMs } = statSync(probe);
    rmSync(probe);
    return Math.min(mtimeMs, Date.now());
  });
}
