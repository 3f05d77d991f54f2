import { posix } from 'node:path';
import type { RecordedOutput } from '../../model/cache.js';
import type { OutputMode } from '../../model/command.js';
import { platform } from '../../process/platform/index.js';
import type { Item } from '../snapshot/snapshot.js';

// docs/caching.md describes the format. What a released version wrote must stay readable.
export const MAGIC = Buffer.from('taskrunner-entry 1\n');
export const HASH_BYTES = 32;
/** The manifest's length, its hash, and the signature. */
export const TRAILER_BYTES = 4 + 2 * HASH_BYTES;
export const MAX_MANIFEST_BYTES = 128 * 1024 * 1024;
export const FRAME_HEAD_BYTES = 6;
export const MAX_FRAME_BYTES = 1024 * 1024;
const FRAME_MODES: readonly (OutputMode | undefined)[] = [
  undefined,
  'live',
  'quiet',
  'on-error',
  'grouped',
];

export interface Section {
  bytes: number;
  hash: string;
}

export interface Manifest {
  key: string;
  /** The commands were told to print in colour. */
  color: boolean;
  log: Section;
  /** The contents of the files among `outputs`, end to end and gzipped. */
  files: Section;
  outputs: Item[];
}

/** The message goes on from "the entry ". */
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

export function parseManifest(text: string): Manifest {
  let manifest: Partial<Manifest> | null = null;
  try {
    manifest = JSON.parse(text) as Partial<Manifest> | null;
  } catch {
    // It is refused below.
  }
  const isWhole =
    typeof manifest?.key === 'string' &&
    [manifest.log, manifest.files].every((section) => isCount(section?.bytes)) &&
    Array.isArray(manifest.outputs) &&
    manifest.outputs.every(isItem);
  if (!isWhole) throw new BadEntry('is damaged');
  return manifest as Manifest;
}

function isItem(item: Partial<Item> | null): boolean {
  return (
    typeof item?.path === 'string' &&
    typeof item.content === 'string' &&
    ['file', 'folder', 'link'].includes(item.kind ?? '') &&
    isCount(item.size) &&
    isCount(item.mode) &&
    item.mode <= 0o777
  );
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** A path that stays beneath the root, and means the same on every system. */
export function isPlainPath(path: string): boolean {
  const hasOddCharacter = platform.unsafePath.test(path);
  const isBarred = (name: string) => /^(|\.|\.\.|\.git|\.taskrunner)$/i.test(name);
  return !hasOddCharacter && !path.split('/').some(isBarred);
}

/** Where a link leads. Absent if that is above the root, or depends on other links. */
export function linkDestination({ path, content }: Item): string | undefined {
  // After a name, which may be a link, `..` could lead anywhere.
  const names = content.replace(/^(\.\.?(\/|$))+/, '').split('/');
  if (posix.isAbsolute(content) || names.includes('..')) return undefined;
  const destination = posix.join(posix.dirname(path), content).replace(/\/$/, '');
  return isPlainPath(destination) ? destination : undefined;
}
