import { posix } from 'node:path';
import { attempt } from '../../model/attempt.js';
import type { RecordedOutput } from '../../model/cache.js';
import { platform } from '../../process/platform/index.js';
import type { FileItem } from '../snapshot/snapshot.js';

// docs/caching.md describes the format. What a released version wrote must stay readable.
export const MAGIC = Buffer.from('taskrunner-entry 1\n');
export const HASH_BYTES = 32;
/** The trailer holds the manifest's length, its hash, and the signature. */
export const TRAILER_BYTES = 4 + 2 * HASH_BYTES;
export const MAX_MANIFEST_BYTES = 128 * 1024 * 1024;
export const FRAME_HEAD_BYTES = 6;
export const MAX_FRAME_BYTES = 1024 * 1024;
const FRAME_MODES = [undefined, 'live', 'quiet', 'on-error', 'grouped'] as const;

export interface EntrySection {
  bytes: number;
  hash: string;
}

export interface FoundFile extends Pick<FileItem, 'path' | 'content'> {
  /** Another task of the run wrote it, and may write another version before a hit. */
  byOtherTask?: boolean;
}

export interface EntryManifest {
  key: string;
  /** The commands were told to print in colour. */
  color: boolean;
  log: EntrySection;
  /** This section holds the contents of the files in `outputs`, joined and gzipped. */
  files: EntrySection;
  outputs: FileItem[];
  /** These files lay among the outputs, and the task left them alone. A hit needs them unchanged. */
  found?: FoundFile[];
  /** These patterns of the outputs matched nothing. */
  unmatched?: string[];
  /** This is what a trace showed, or an index of such entries. It has a version of its own. */
  traced?: unknown;
}

/** The message follows the words "the entry ". */
export class BadEntry extends Error {
  override readonly name = 'BadEntry';
}

export function frameHead({ stream, mode, chunk }: RecordedOutput): Buffer {
  const head = Buffer.from([stream === 'stdout' ? 1 : 2, FRAME_MODES.indexOf(mode), 0, 0, 0, 0]);
  head.writeUInt32BE(chunk.length, 2);
  return head;
}

export function parseFrameHead(head: Buffer): Omit<RecordedOutput, 'chunk'> & { bytes: number } {
  const [stream, mode, bytes] = [head[0], FRAME_MODES[head.readUInt8(1)], head.readUInt32BE(2)];
  if (bytes > MAX_FRAME_BYTES) throw new BadEntry('is damaged');
  return { stream: stream === 1 ? 'stdout' : 'stderr', bytes, ...(mode && { mode }) };
}

export function parseManifest(text: string): EntryManifest {
  const manifest = attempt(() => JSON.parse(text) as Partial<EntryManifest> | null);
  const isWhole =
    typeof manifest?.key === 'string' &&
    [manifest.log, manifest.files].every((section) => isCount(section?.bytes)) &&
    Array.isArray(manifest.outputs) &&
    manifest.outputs.every(isItem) &&
    isOptionalList(manifest.found, isVersion) &&
    isOptionalList(manifest.unmatched, (pattern) => typeof pattern === 'string');
  if (!isWhole) throw new BadEntry('is damaged');
  return manifest as EntryManifest;
}

function isOptionalList<Item>(list: Item[] | undefined, isValid: (item: Item) => boolean): boolean {
  return list === undefined || (Array.isArray(list) && list.every(isValid));
}

function isVersion(item: Partial<FileItem> | null): boolean {
  return typeof item?.path === 'string' && typeof item.content === 'string';
}

function isItem(item: Partial<FileItem> | null): boolean {
  return (
    item !== null &&
    isVersion(item) &&
    ['file', 'folder', 'link'].includes(item.kind ?? '') &&
    isCount(item.size) &&
    isCount(item.mode) &&
    item.mode <= 0o777
  );
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** Says whether a path stays beneath the root, and means the same on every system. */
export function isPlainPath(path: string): boolean {
  const hasOddCharacter = platform.unsafePath.test(path);
  const isBarred = (name: string) => /^(|\.|\.\.|\.git|\.taskrunner)$/i.test(name);
  return !hasOddCharacter && !path.split('/').some(isBarred);
}

/** Gives a link's destination, unless that is above the root or depends on other links. */
export function linkDestination({ path, content }: FileItem): string | undefined {
  // After a name, which may be a link, `..` could lead anywhere.
  const names = content.replace(/^(\.\.?(\/|$))+/, '').split('/');
  if (posix.isAbsolute(content) || names.includes('..')) return undefined;
  const destination = posix.join(posix.dirname(path), content).replace(/\/$/, '');
  return isPlainPath(destination) ? destination : undefined;
}
