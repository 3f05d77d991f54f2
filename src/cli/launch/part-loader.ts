import { closeSync, openSync, readSync } from 'node:fs';
import { dirname } from 'node:path';
import { CachedScript } from './cached-script.js';

/** Where the parts of the bundle are. `start` is the last. See tasks/parts.ts. */
export interface Layout {
  /** A hash of the bundle: V8 itself checks only a source's length. */
  build: string;
  bytes: number;
  places: Record<string, { from: number; to: number; line: number }>;
}

/** What gives the exports of each source file. */
type Part = Record<string, () => unknown>;

/** Compiles each part of the bundle when it is first needed. */
export class PartLoader {
  readonly #parts: Record<string, Part> = {};
  readonly #scripts: CachedScript[] = [];

  /** Reads all of it now, as a task may remove this install. Gives nothing if a patch changed its size. */
  static open(file: string, layout: Layout, require: NodeJS.Require): PartLoader | undefined {
    const memory = Buffer.allocUnsafeSlow(2 * layout.bytes);
    const fd = openSync(file, 'r');
    const bytes = readSync(fd, memory);
    closeSync(fd);
    return bytes === layout.bytes ? new PartLoader(file, layout, require, memory) : undefined;
  }

  private constructor(
    private readonly file: string,
    private readonly layout: Layout,
    private readonly require: NodeJS.Require,
    private readonly memory: Buffer,
  ) {}

  /** `start` must be the first. */
  readonly load = (name: string): Part => (this.#parts[name] ??= this.#evaluate(name));

  keepCode(rank: number): void {
    for (const script of this.#scripts) script.keep(rank);
  }

  #evaluate(name: string): Part {
    const { file, memory, layout } = this;
    const { from, to, line } = layout.places[name]!;
    const source = memory.toString('latin1', from, to);
    // A fresh page of memory costs time, so caches are read over `start`, aligned as V8 wants.
    const spare = memory.subarray((layout.places.start!.from + 7) & ~7);
    const script = new CachedScript(source, { name, build: layout.build, file, line }, spare);
    this.#scripts.push(script);
    const wrapper = script.run() as (...wrapperArguments: unknown[]) => Part;
    return wrapper(this.require, file, dirname(file), this.load);
  }
}
