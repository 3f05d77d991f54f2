import { closeSync, readSync, writeSync } from 'node:fs';
import { openScratchFile } from '../spawn/scratch-file.js';

const MEMORY_BYTES = 1024 * 1024;
const READ_BYTES = 65_536;

/** Closes the file of a spool that is dropped before it has been read to its end. */
const forgotten = new FinalizationRegistry<number>(closeSync);

/** A spool is a queue of bytes that moves to disk as it grows. It accepts data even when full. */
export class Spool {
  /** The oldest bytes are in `#rest`, followed by `#head`, the file and `#overflow`. */
  #rest: Buffer | undefined;
  #head: Buffer[] = [];
  #overflow: Buffer[] = [];
  #memoryBytes = 0;
  #fd: number | undefined;
  #written = 0;
  #read = 0;

  constructor(private diskBytes: number) {}

  get isFull(): boolean {
    return this.#overflow.length > 0;
  }

  push(chunk: Buffer): void {
    const isBehindHead = this.#fd !== undefined || this.isFull;
    if (!isBehindHead && this.#memoryBytes < MEMORY_BYTES) this.#head.push(chunk);
    else if (!this.isFull && this.#append(chunk)) return;
    else this.#overflow.push(chunk);
    this.#memoryBytes += chunk.length;
  }

  /** Removes and returns the next chunk, which has at most `most` bytes. */
  shift(most = Infinity): Buffer | undefined {
    const chunk = this.#rest ?? this.#next();
    this.#rest = chunk && chunk.length > most ? chunk.subarray(most) : undefined;
    return this.#rest ? chunk?.subarray(0, most) : chunk;
  }

  #next(): Buffer | undefined {
    if (this.#head.length === 0 && this.#fd !== undefined) {
      const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, this.#written - this.#read));
      const length = readSync(this.#fd, buffer, 0, buffer.length, this.#read);
      this.#read += length;
      if (this.#read === this.#written) this.#closeFile();
      return buffer.subarray(0, length);
    }
    if (this.#head.length === 0) this.#head = this.#overflow.splice(0);
    const chunk = this.#head.shift();
    this.#memoryBytes -= chunk?.length ?? 0;
    return chunk;
  }

  clear(): void {
    this.#rest = undefined;
    this.#head = [];
    this.#overflow = [];
    this.#memoryBytes = 0;
    this.#closeFile();
  }

  #append(chunk: Buffer): boolean {
    if (this.#written + chunk.length > this.diskBytes) return false;
    try {
      if (this.#fd === undefined) forgotten.register(this, (this.#fd = openScratchFile()), this);
      for (let at = 0; at < chunk.length;) {
        at += writeSync(this.#fd, chunk, at, chunk.length - at, this.#written + at);
      }
      this.#written += chunk.length;
      return true;
    } catch {
      // The disk has no room, so everything else stays in memory.
      this.diskBytes = 0;
      if (this.#written === 0) this.#closeFile();
      return false;
    }
  }

  #closeFile(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    forgotten.unregister(this);
    this.#fd = undefined;
    this.#written = this.#read = 0;
  }
}
