import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { temporaryName } from '../files/atomic-write.js';
import { makeStateFolder } from '../files/state-folder.js';
import type { Channel, Piece } from './channel.js';

const MEMORY_BYTES = 256 * 1024;
/** What a piece costs besides its bytes, so that many tiny ones are bounded too. */
export const PIECE_OVERHEAD_BYTES = 256;
/** The number of a piece's channel, then its length. */
const HEADER_BYTES = 8;

/** Keeps any amount of output in order: a little in memory, the rest in a file with no name. */
export class Spool {
  readonly #numbers = new Map<Channel, number>();
  #recent: Piece[] = [];
  #recentBytes = 0;
  #file: number | undefined;
  #fileBytes = 0;

  constructor(private readonly root: string) {}

  /** Throws if the disk takes no more. The piece is kept all the same. */
  add(piece: Piece): void {
    this.#recent.push(piece);
    this.#recentBytes += piece.chunk.length + PIECE_OVERHEAD_BYTES;
    if (this.#recentBytes > MEMORY_BYTES) this.#spill();
  }

  /** Gives everything, once. */
  *drain(): Generator<Piece> {
    if (this.#file !== undefined) {
      yield* this.#readBack(this.#file);
      closeSync(this.#file);
    }
    yield* this.#recent;
  }

  #spill(): void {
    this.#file ??= openNamelessFile(this.root);
    let bytes = 0;
    for (const { channel, chunk } of this.#recent) {
      if (!this.#numbers.has(channel)) this.#numbers.set(channel, this.#numbers.size);
      const header = Buffer.allocUnsafe(HEADER_BYTES);
      header.writeUInt32LE(this.#numbers.get(channel) ?? 0, 0);
      header.writeUInt32LE(chunk.length, 4);
      writeFileSync(this.#file, header);
      writeFileSync(this.#file, chunk);
      bytes += HEADER_BYTES + chunk.length;
    }
    // Counted last: after a failed write, all of these pieces are still in memory.
    this.#fileBytes += bytes;
    this.#recent = [];
    this.#recentBytes = 0;
  }

  *#readBack(file: number): Generator<Piece> {
    const channels = [...this.#numbers.keys()];
    let position = 0;
    const read = (length: number) => {
      const bytes = Buffer.allocUnsafe(length);
      const count = readSync(file, bytes, 0, length, position);
      position += length;
      return bytes.subarray(0, count);
    };
    while (position < this.#fileBytes) {
      const header = read(HEADER_BYTES);
      const channel = channels[header.readUInt32LE(0)];
      const chunk = read(header.readUInt32LE(4));
      if (channel) yield { channel, chunk };
    }
  }
}

/** The project's disk comes first, since the temporary folder is often memory. */
function openNamelessFile(root: string): number {
  const openIn = (folder: string) => {
    const path = temporaryName(join(folder, 'taskrunner-output'));
    const file = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return file;
  };
  try {
    return openIn(makeStateFolder(root, 'logs'));
  } catch {
    return openIn(tmpdir());
  }
}
