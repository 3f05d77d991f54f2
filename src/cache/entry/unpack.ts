import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { BadEntry } from './entry-format.js';
import type { Entry } from './entry.js';
import { CHUNK_BYTES } from '../snapshot/hash.js';
import { kindOf, statsOf } from '../snapshot/listing.js';
import { NotCacheable } from '../key/not-cacheable.js';
import { foldersAbove } from '../key/path-text.js';
import type { FileItem } from '../snapshot/snapshot.js';

/**
 * Writes the missing items. It overwrites nothing, checks that each parent is a real folder, and
 * creates links last, so that no write can be redirected.
 */
export async function writeItems(
  root: string,
  entry: Entry,
  missing: readonly FileItem[],
  signal?: AbortSignal,
): Promise<void> {
  const folders = missing.flatMap(({ path, kind }) =>
    foldersAbove(kind === 'folder' ? `${path}/` : path),
  );
  for (const folder of new Set(folders)) {
    const stats = statsOf(join(root, folder));
    if (!stats) fs.mkdirSync(join(root, folder), { recursive: true });
    else if (kindOf(stats.mode) !== 'folder') throw new NotCacheable(`${folder} is not a folder`);
  }
  const files = new Set(missing.filter((item) => item.kind === 'file'));
  if (files.size > 0) await unpack(root, entry, files, signal);
  for (const { path, kind, content } of missing) {
    if (kind === 'link') fs.symlinkSync(content, join(root, path));
  }
  for (const { path, kind, mode } of entry.manifest.outputs.toReversed()) {
    const stats = kind === 'folder' ? statsOf(join(root, path)) : undefined;
    if (stats && kindOf(stats.mode) === 'folder' && (stats.mode & 0o777) !== mode)
      fs.chmodSync(join(root, path), mode);
  }
}

async function unpack(
  root: string,
  entry: Entry,
  wanted: ReadonlySet<FileItem>,
  signal?: AbortSignal,
) {
  const contents = await openContents(entry);
  try {
    for (const item of entry.manifest.outputs) {
      if (wanted.has(item)) await writeFile(join(root, item.path), item, contents.take, signal);
      else if (item.kind === 'file') await contents.take(item.size, () => signal?.throwIfAborted());
    }
  } finally {
    contents.close();
  }
}

type Take = (bytes: number, use: (chunk: Buffer) => void) => Promise<void>;

async function writeFile(file: string, item: FileItem, take: Take, signal?: AbortSignal) {
  const fd = fs.openSync(file, 'wx', 0o600);
  try {
    const hash = createHash('sha256');
    await take(item.size, (chunk) => {
      signal?.throwIfAborted();
      hash.update(chunk);
      fs.writeFileSync(fd, chunk);
    });
    if (hash.digest('hex') !== item.content) throw new BadEntry('is damaged');
    fs.fchmodSync(fd, item.mode);
  } catch (error) {
    fs.rmSync(file, { force: true });
    throw error;
  } finally {
    fs.closeSync(fd);
  }
}

/** Unpacks only as much as is taken, however much the section would expand to. */
async function openContents(entry: Entry): Promise<{ take: Take; close(): void }> {
  const { createGunzip } = await import('node:zlib');
  const { pipeline } = await import('node:stream');
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  pipeline(entry.section('files'), gunzip, () => {});
  const chunks = gunzip[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  let rest: Buffer = Buffer.alloc(0);
  const take: Take = async (bytes, use) => {
    for (let left = bytes; left > 0;) {
      if (rest.length === 0) {
        const next = await chunks.next().catch(() => undefined);
        if (!next?.value) throw new BadEntry('is damaged');
        rest = next.value;
      }
      const chunk = rest.subarray(0, left);
      rest = rest.subarray(chunk.length);
      left -= chunk.length;
      use(chunk);
    }
  };
  return { take, close: () => gunzip.destroy() };
}
