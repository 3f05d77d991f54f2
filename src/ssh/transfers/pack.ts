import { createReadStream, type Stats } from 'node:fs';
import { lstat, readdir, readlink, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Header, type HeaderData } from 'tar';
import { codeOf } from '../../model/errors.js';
import { BLOCK, paddingAfter } from './read-archive.js';

/** The archive holds the upload under this name, then an empty file that proves it complete. */
export const ITEM = 'item';
export const SEAL = 'whole';

export interface PackEntry {
  path: string;
  /** This is the entry's name in the archive. */
  name: string;
  stats: Stats;
}

/** Lists a file, or a folder and everything in it. Only `path` itself is followed if it is a link. */
export async function listEntries(path: string, signal?: AbortSignal): Promise<PackEntry[]> {
  const stats = await stat(path).catch((error: unknown) => {
    throw codeOf(error) === 'ENOENT' ? new Error(`${path} does not exist`) : error;
  });
  const entries = [{ path, name: ITEM, stats }];
  for (const { path, name, stats } of entries) {
    signal?.throwIfAborted();
    if (stats.isFile() || stats.isSymbolicLink()) continue;
    if (!stats.isDirectory()) throw new Error(`${path} is not a file, a folder or a link`);
    const children = (await readdir(path)).map(async (child) => ({
      path: join(path, child),
      name: `${name}/${child}`,
      stats: await lstat(join(path, child)).catch((error: unknown) => {
        if (!child.includes('\uFFFD')) throw error;
        throw new Error(`the name of ${join(path, child)} is not UTF-8`);
      }),
    }));
    for (const child of await Promise.all(children)) entries.push(child);
  }
  // Some tars set a folder's mode as soon as they leave it, so its entries must be adjacent.
  const key = ({ name }: PackEntry) => name.replaceAll('/', '\0');
  return entries.sort((a, b) => (key(a) < key(b) ? -1 : 1));
}

/**
 * Yields a tar archive. Long names go in GNU's entries, which every tar reads as plain bytes.
 * bsdtar fails on a pax header that its locale can't spell.
 */
export async function* pack(entries: PackEntry[], onBytes: (count: number) => void) {
  for (const { path, name, stats } of entries) {
    const common = { path: name, mode: stats.mode & 0o7777, mtime: stats.mtime };
    if (stats.isDirectory()) {
      yield headers({ ...common, type: 'Directory' });
    } else if (stats.isSymbolicLink()) {
      yield headers({ ...common, type: 'SymbolicLink', linkpath: await readlink(path) });
    } else {
      yield headers({ ...common, type: 'File', size: stats.size });
      let left = stats.size;
      const chunks = left === 0 ? [] : createReadStream(path, { end: left - 1 });
      for await (const chunk of chunks as AsyncIterable<Buffer>) {
        left -= chunk.length;
        yield chunk;
        onBytes(chunk.length);
      }
      const now = await stat(path);
      if (left > 0 || now.size !== stats.size || now.mtimeMs !== stats.mtimeMs) {
        throw new Error(`${path} changed while it was being read`);
      }
      yield paddingAfter(stats.size);
    }
  }
  yield headers({ path: SEAL, type: 'File', mode: 0o600 });
  yield Buffer.alloc(2 * BLOCK);
}

function headers({ path = '', linkpath = '', ...rest }: HeaderData): Buffer {
  const blocks: Buffer[] = [];
  const short = (text: string, type: HeaderData['type']) => {
    if (/^[ -~]{0,99}$/.test(text)) return text;
    const bytes = Buffer.from(`${text}\0`);
    const header = encode({ path: '././@LongLink', type, size: bytes.length });
    blocks.push(header, bytes, paddingAfter(bytes.length));
    return 'long';
  };
  const last = encode({
    ...rest,
    linkpath: short(linkpath, 'NextFileHasLongLinkpath'),
    path: short(path, 'NextFileHasLongPath'),
  });
  return Buffer.concat([...blocks, last]);
}

function encode(data: HeaderData): Buffer {
  const block = Buffer.alloc(BLOCK);
  new Header({ mode: 0o644, uid: 0, gid: 0, size: 0, mtime: new Date(0), ...data }).encode(block);
  return block;
}
