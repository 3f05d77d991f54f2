import { Script } from 'node:vm';
import { readUserCache, writeUserCache } from '../../files/user-cache.js';

/** Installs share a few slots, which bounds what is stored. */
const SLOTS = 32;

interface Origin {
  name: string;
  build: string;
  /** V8 keeps the file's name in its cache. */
  file: string;
  line: number;
}

/** A script whose compiled code is kept in the user's cache. */
export class CachedScript {
  readonly #script: Script;
  readonly #cacheName: string;
  /** The owner, padding to the alignment that V8 wants, and a rank. */
  readonly #header: Buffer;
  readonly #storedRank: number;

  /** `spare` is written over. */
  constructor(source: string, { name, build, file, line }: Origin, spare: Buffer) {
    const owner = Buffer.from(`${build} ${file}\0`);
    const slot = owner.reduce((hash, byte) => (hash * 31 + byte) % 65_521) % SLOTS;
    this.#cacheName = `code/${process.version}-${process.arch}-${slot}-${name}`;
    this.#header = Buffer.concat([owner], (owner.length + 8) & ~7);

    const stored = readUserCache(this.#cacheName, spare);
    const ours = stored?.subarray(0, owner.length).equals(owner) ? stored : undefined;
    const cachedData = ours?.subarray(this.#header.length);
    this.#script = new Script(source, { filename: file, lineOffset: line, cachedData });
    this.#storedRank = this.#script.cachedDataRejected ? 0 : (ours?.[this.#header.length - 1] ?? 0);
  }

  run(): unknown {
    return this.#script.runInThisContext();
  }

  /** Stores what has been compiled so far, unless a cache of this rank is there. */
  keep(rank: number): void {
    if (rank <= this.#storedRank) return;
    this.#header[this.#header.length - 1] = rank;
    writeUserCache(this.#cacheName, Buffer.concat([this.#header, this.#script.createCachedData()]));
  }
}
