import { createHash } from 'node:crypto';
import { closeSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { temporaryName } from '../../files/atomic-write.js';
import type { RecordedOutput } from '../../model/cache.js';
import { formatSize } from '../../model/text/words.js';
import * as format from './entry-format.js';
import { CHUNK_BYTES, chunksOfFile, hashOf } from '../snapshot/hash.js';
import { NotCacheable } from '../key/not-cacheable.js';
import { Pace } from '../snapshot/pace.js';
import type { Item } from '../snapshot/snapshot.js';

/** Images and archives don't shrink, and are the slowest to try: so many pieces are just stored. */
const STORED_AFTER_NO_GAIN = 15;

/**
 * Writes an entry as its task runs. Under its own name it appears whole or not at all.
 * Only `commit` throws, also for what went wrong before it.
 */
export class EntryWriter {
  #file = '';
  #draft = '';
  #fd: number | undefined;
  #failure: unknown;
  #total = 0;
  #section = { bytes: 0, hash: createHash('sha256') };

  constructor(
    makePlace: () => string,
    private readonly maxBytes: number,
  ) {
    this.#guard(() => {
      this.#file = makePlace();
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

  async commit(
    root: string,
    about: Pick<format.Manifest, 'key' | 'color' | 'outputs'>,
    signal?: AbortSignal,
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
    renameSync(this.#draft, this.#file);
  }

  /** Removes whatever was not committed. */
  discard(): void {
    try {
      this.#close();
      rmSync(this.#draft, { force: true });
    } catch {
      // Pruning takes it in time.
    }
  }

  async #pack(root: string, files: readonly Item[], signal?: AbortSignal): Promise<void> {
    const { gzipSync } = await import('node:zlib');
    const pace = new Pace(signal);
    let toStore = 0;
    for (const piece of contentsOf(root, files)) {
      const packed = gzipSync(piece, { level: toStore > 0 ? 0 : 1 });
      if (toStore > 0) toStore--;
      else if (packed.length > piece.length * 0.95) toStore = STORED_AFTER_NO_GAIN;
      this.#write(packed);
      if (pace.isDue()) await pace.rest();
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

  #endSection(): format.Section {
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

/** Small files are gathered, as each piece is compressed on its own. */
function* contentsOf(root: string, files: readonly Item[]): Generator<Buffer> {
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
