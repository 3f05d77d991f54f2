import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import type { Header } from 'tar';
import { type ArchiveEntry, readArchive } from './read-archive.js';
import { StreamCutError } from './transfer.js';

/** A host may not hand out setuid or setgid programs. */
const SAFE_MODE = 0o777;
const FILE_TYPES = ['File', 'OldFile', 'ContiguousFile'];

export interface Unpacked {
  /** This is the path of the file or folder that was sent. */
  item: string;
  files: number;
  /** The folders get these modes last, and stay writable until then. */
  folderModes: Map<string, number>;
}

/**
 * Unpacks an archive of one file, or of a folder as `.`, trusting nothing in it. Every entry is a
 * new name in a folder that this archive has made, so nothing is ever written through a link.
 */
export async function unpack(
  archive: Readable,
  makeStage: (isFolder: boolean) => string,
  onBytes: (count: number) => void,
): Promise<Unpacked> {
  const folderModes = new Map<string, number>();
  const files = new Set<string>();
  let item: string | undefined;
  const chunks = archive.iterator({ destroyOnReturn: false });
  try {
    for await (const entry of readArchive(chunks)) {
      const { type, path: name = '', linkpath = '', mode = 0 } = entry.header;
      const path = item === undefined ? placeRoot(entry.header, makeStage) : pathOf(name, item);
      if (item !== undefined && !folderModes.has(dirname(path))) {
        throw refusal(name, 'is in no folder that it has sent');
      }
      item ??= path;
      if (FILE_TYPES.includes(type)) {
        await writeFile(path, entry, onBytes);
        files.add(path);
      } else if (type === 'Directory') {
        fs.mkdirSync(path, 0o700);
        folderModes.set(path, mode & SAFE_MODE);
      } else if (type === 'SymbolicLink') {
        fs.symlinkSync(linkpath, path);
      } else if (type === 'Link') {
        const original = pathOf(linkpath, item);
        if (!files.has(original)) throw refusal(name, 'links to no file that it has sent');
        fs.linkSync(original, path);
        files.add(path);
      } else {
        throw refusal(name, 'is not a file, a folder or a link');
      }
    }
  } finally {
    await chunks.return?.();
    archive.resume();
  }
  if (item === undefined) throw new StreamCutError('its archive is empty');
  return { item, files: files.size, folderModes };
}

function placeRoot({ type, path = '' }: Header, makeStage: (isFolder: boolean) => string): string {
  if (type !== 'Directory' && !FILE_TYPES.includes(type)) {
    throw refusal(path, 'is neither a file nor a folder');
  }
  return join(makeStage(type === 'Directory'), 'item');
}

function pathOf(name: string, root: string): string {
  if (name.startsWith('/') || name.split('/').includes('..')) {
    throw refusal(name, 'lies outside the destination');
  }
  if (name.includes('\uFFFD')) throw refusal(name, 'has a name that is not UTF-8');
  return join(root, ...name.split('/'));
}

async function writeFile(
  path: string,
  { header, body }: ArchiveEntry,
  onBytes: (count: number) => void,
) {
  const fd = fs.openSync(path, 'wx', 0o600);
  try {
    for await (const chunk of body) {
      fs.writeFileSync(fd, chunk);
      onBytes(chunk.length);
    }
    fs.fchmodSync(fd, (header.mode ?? 0o644) & SAFE_MODE);
    if (header.mtime) fs.futimesSync(fd, new Date(), header.mtime);
  } finally {
    fs.closeSync(fd);
  }
}

function refusal(name: string, why: string): Error {
  return new Error(`the host sent ${JSON.stringify(name)}, which ${why}`);
}
