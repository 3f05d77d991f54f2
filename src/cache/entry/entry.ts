import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { RecordedOutput } from '../../model/cache.js';
import * as format from './entry-format.js';
import { BadEntry } from './entry-format.js';
import { CHUNK_BYTES, hashChunks, hashOf } from '../snapshot/hash.js';
import { unlessMissing } from '../snapshot/listing.js';
import type { TimeSlice } from '../snapshot/time-slice.js';

/** Reads an entry whose manifest is valid. The file stays open, in case another run prunes it. */
export class Entry {
  readonly manifest: format.EntryManifest;
  readonly manifestHash: string;
  readonly signature: Buffer;
  readonly size: number;
  #isOpen = true;

  /** Gives undefined for a missing file, and throws `BadEntry` for a damaged or foreign one. */
  static open(file: string, key: string): Entry | undefined {
    const fd = unlessMissing(() => openSync(file, 'r'));
    if (fd === undefined) return undefined;
    try {
      return new Entry(file, fd, key);
    } catch (error) {
      closeSync(fd);
      throw error;
    }
  }

  private constructor(
    readonly file: string,
    private readonly fd: number,
    key: string,
  ) {
    this.size = fstatSync(fd).size;
    if (!this.#read(0, format.MAGIC.length).equals(format.MAGIC)) {
      throw new BadEntry('is damaged, or of a format that this version does not know');
    }
    const trailer = this.#read(this.size - format.TRAILER_BYTES, format.TRAILER_BYTES);
    const manifestBytes = trailer.readUInt32BE();
    if (manifestBytes > format.MAX_MANIFEST_BYTES) throw new BadEntry('is damaged');
    const manifestAt = this.size - format.TRAILER_BYTES - manifestBytes;
    const manifest = this.#read(manifestAt, manifestBytes);
    this.manifestHash = trailer.toString('hex', 4, 4 + format.HASH_BYTES);
    this.signature = trailer.subarray(-format.HASH_BYTES);
    if (hashOf(manifest) !== this.manifestHash) throw new BadEntry('is damaged');
    this.manifest = format.parseManifest(manifest.toString());
    const { log, files } = this.manifest;
    if (format.MAGIC.length + log.bytes + files.bytes !== manifestAt)
      throw new BadEntry('is damaged');
    if (this.manifest.key !== key) throw new BadEntry('belongs to another key');
  }

  async check(name: 'log' | 'files', slice: TimeSlice): Promise<void> {
    const hash = await hashChunks(this.section(name), slice);
    if (hash !== this.manifest[name].hash) throw new BadEntry('is damaged');
    if (name === 'files') return;
    // A replay can't be undone, so all of its frames are checked before it starts.
    const frames = this.#frames();
    while (!frames.next().done) if (slice.isOver()) await slice.pause();
  }

  *output(): Generator<RecordedOutput> {
    for (const { at, bytes, ...about } of this.#frames())
      yield { ...about, chunk: this.#read(at, bytes) };
  }

  section(name: 'log' | 'files'): Generator<Buffer> {
    const from = format.MAGIC.length + (name === 'log' ? 0 : this.manifest.log.bytes);
    return this.range(from, from + this.manifest[name].bytes);
  }

  *range(from: number, to: number): Generator<Buffer> {
    for (let at = from; at < to; at += CHUNK_BYTES)
      yield this.#read(at, Math.min(CHUNK_BYTES, to - at));
  }

  close(): void {
    if (this.#isOpen) closeSync(this.fd);
    this.#isOpen = false;
  }

  *#frames() {
    const end = format.MAGIC.length + this.manifest.log.bytes;
    for (let at = format.MAGIC.length; at < end;) {
      const head = format.parseFrameHead(this.#read(at, format.FRAME_HEAD_BYTES));
      at += format.FRAME_HEAD_BYTES;
      if (at + head.bytes > end) throw new BadEntry('is damaged');
      yield { ...head, at };
      at += head.bytes;
    }
  }

  #read(at: number, length: number): Buffer {
    if (!this.#isOpen) throw new Error(`${this.file} is closed.`);
    if (at < 0 || at + length > this.size) throw new BadEntry('is damaged');
    const bytes = Buffer.allocUnsafe(length);
    if (readSync(this.fd, bytes, 0, length, at) !== length) throw new BadEntry('is damaged');
    return bytes;
  }
}
