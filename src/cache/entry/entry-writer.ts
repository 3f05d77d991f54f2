import { createHash } from 'node:crypto';
import { closeSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { temporaryName } from '../../files/atomic-write.js';
import { attempt } from '../../model/attempt.js';
import type { RecordedOutput } from '../../model/cache.js';
import { formatSize } from '../../model/text/words.js';
import * as format from './entry-format.js';
import { CHUNK_BYTES, chunksOfFile, hashOf } from '../snapshot/hash.js';
import { NotCacheable } from '../key/not-cacheable.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import type { FileItem } from '../snapshot/snapshot.js';

/** Images and archives compress slowly and don't shrink, so this many pieces skip compression. */
const STORED_AFTER_NO_GAIN = 15;

/**
 * Writes an entry under a temporary name while its task runs, and renames it when it is complete.
 * Only `commit` throws, and it also reports any earlier failure.
 */
export class EntryWriter {
  #file = '';
  #draft = '';
  #fd: number | undefined;
  #failure: unknown;
  #total = 0;
  #section = { bytes: 0, hash: createHash('sha256') };

  constructor(
    prepareFile: () => string,
    private readonly maxBytes: number,
  ) {
    this.#guard(() => {
      this.#file = prepareFile();
      this.#draft = temporaryName(this.#file);
      this.#fd = openSync(this.#draft, 'wx');
      this.#write(format.MAGIC);
      this.#endSection();
    });
  }

  record(output: RecordedOutput): void {
    this.#guard(() => {
      for (let at = 0; at < output.chunk.length; at += format.MAX_FRAME_BYTES) {
        const chunk = output.chunk.subarray(at, at + format.MAX_FRAME_BYTES);
        this.#write(Buffer.concat([format.frameHead({ ...output, chunk }), chunk]));
      }
    });
  }

  /** `file` names the entry, if its key was not known when the task began. */
  async commit(
    root: string,
    about: Omit<format.EntryManifest, 'log' | 'files'>,
    signal?: AbortSignal,
    file = this.#file,
  ): Promise<void> {
    if (this.#fd === undefined) throw this.#failure;
    const log = this.#endSection();
    const files = about.outputs.filter((item) => item.kind === 'file');
    if (files.length > 0) await this.#pack(root, files, signal);
    const manifest = Buffer.from(JSON.stringify({ ...about, log, files: this.#endSection() }));
    if (manifest.length > format.MAX_MANIFEST_BYTES)
      throw new NotCacheable('it has too many outputs');
    const trailer = Buffer.alloc(format.TRAILER_BYTES);
    trailer.write(hashOf(manifest), trailer.writeUInt32BE(manifest.length), 'hex');
    this.#write(Buffer.concat([manifest, trailer]));
    this.#close();
    renameSync(this.#draft, file);
  }

  /** Removes an uncommitted draft. If that fails, a later prune removes it. */
  discard(): void {
    attempt(() => this.#close());
    attempt(() => rmSync(this.#draft, { force: true }));
  }

  async #pack(root: string, files: readonly FileItem[], signal?: AbortSignal): Promise<void> {
    const { gzipSync } = await import('node:zlib');
    const slice = new TimeSlice(signal);
    let toStore = 0;
    for (const piece of contentsOf(root, files)) {
      const packed = gzipSync(piece, { level: toStore > 0 ? 0 : 1 });
      if (toStore > 0) toStore--;
      else if (packed.length > piece.length * 0.95) toStore = STORED_AFTER_NO_GAIN;
      this.#write(packed);
      if (slice.isOver()) await slice.pause();
    }
  }

  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#failure = error;
      this.discard();
    }
  }

  #write(bytes: Buffer): void {
    if (this.#fd === undefined) return;
    if ((this.#total += bytes.length) > this.maxBytes) {
      throw new NotCacheable(
        `its result is larger than cache.maxSize, ${formatSize(this.maxBytes)}`,
      );
    }
    writeFileSync(this.#fd, bytes);
    this.#section.bytes += bytes.length;
    this.#section.hash.update(bytes);
  }

  #endSection(): format.EntrySection {
    const { bytes, hash } = this.#section;
    this.#section = { bytes: 0, hash: createHash('sha256') };
    return { bytes, hash: hash.digest('hex') };
  }

  #close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) closeSync(fd);
  }
}

/** Small files are joined into pieces, because each piece is compressed separately. */
function* contentsOf(root: string, files: readonly FileItem[]): Generator<Buffer> {
  let [pieces, gathered]: [Buffer[], number] = [[], 0];
  for (const { path, content } of files) {
    const hash = createHash('sha256');
    for (const chunk of chunksOfFile(`${root}/${path}`)) {
      hash.update(chunk);
      pieces.push(Buffer.from(chunk));
      if ((gathered += chunk.length) < CHUNK_BYTES) continue;
      yield Buffer.concat(pieces);
      [pieces, gathered] = [[], 0];
    }
    if (hash.digest('hex') !== content) throw new NotCacheable(`${path} changed after it ended`);
  }
  yield Buffer.concat(pieces);
}
