import { posix } from 'node:path';

/** Bundlers write hashes in hex, base 32 or base 64, or number their chunks. */
const HASH_LIKE = /\d{3}|^(?=.*\d)\w{5,}$|(^|-)(?=.+[A-Z\d])[\w-]{8,}$/;

/** Reads from the names of outputs where they came from. */
export class OutputNames {
  readonly #current: ReadonlySet<string>;
  readonly #byStem = new Map<string, string[]>();
  readonly #sourceWords: ReadonlySet<string>;
  readonly #removedFolders: ReadonlySet<string>;
  /** These inputs were there at an earlier run, and are gone. */
  readonly removed: readonly string[];
  readonly hasNewSource: boolean;

  constructor(earlier: readonly string[], current: readonly string[]) {
    this.#current = new Set(current);
    this.removed = earlier.filter((path) => !this.#current.has(path));
    this.hasNewSource = current.length > earlier.length - this.removed.length;
    const all = [...this.removed, ...current];
    for (const path of all) {
      if (!this.#byStem.has(stemOf(path))) this.#byStem.set(stemOf(path), []);
      this.#byStem.get(stemOf(path))?.push(path);
    }
    this.#sourceWords = new Set(all.flatMap(wordsOf));
    const currentWords = new Set(current.flatMap(wordsOf));
    const folders = this.removed.flatMap((path) => path.split('/').slice(1, -1));
    this.#removedFolders = new Set(folders.filter((name) => !currentWords.has(name)));
  }

  /** Finds the input that an output is named after: `src/a/b.ts` for `dist/a/b.js`. */
  sourceOf(output: string): string | undefined {
    const stem = stemOf(output);
    const named = this.#byStem.get(stem) ?? this.#byStem.get(withoutHash(stem)) ?? [];
    let best: { path: string; score: number } | undefined;
    for (const path of named) {
      const score = likeness(output, path);
      if (!best || score > best.score) best = { path, score };
    }
    return best?.path;
  }

  /** Says whether an output is named after an input, or a folder of inputs, that is gone. */
  hasLostSource(output: string): boolean {
    const source = this.sourceOf(output);
    if (source !== undefined && !this.#current.has(source)) return true;
    return wordsOf(output).some((word) => this.#removedFolders.has(word));
  }

  /** Lists the paths among `these` that have a hash in their name which none of `those` has. */
  withOwnHash(these: readonly string[], those: readonly string[]): string[] {
    const shared = new Set(those.flatMap(wordsOf));
    const isOwnHash = (word: string) =>
      HASH_LIKE.test(word) && !shared.has(word) && !this.#sourceWords.has(word);
    return these.filter((path) => wordsOf(path).some(isOwnHash));
  }

  /** Lists the old outputs that are out of date for a reason which their names show. */
  obsolete(before: readonly string[], after: readonly string[]): Set<string> {
    const kept = new Set(after);
    const gone = before.filter((path) => !kept.has(path));
    if (gone.length === 0) return new Set();
    const traitsOf = (path: string) => [posix.extname(path), `${posix.dirname(path)}/`];
    const traits = new Set(this.withOwnHash(after, before).flatMap(traitsOf));
    const rehashed = this.withOwnHash(gone, after).filter((path) =>
      traitsOf(path).some((trait) => traits.has(trait)),
    );
    return new Set([...rehashed, ...gone.filter((path) => this.hasLostSource(path))]);
  }
}

/** Gives a path up to the first dot in its name, which `a.js`, `a.js.map` and `a.d.ts` share. */
export function withoutExtensions(path: string): string {
  return path.replace(/(?<=[^/])\.[^/]*$/, '');
}

function stemOf(path: string): string {
  return withoutExtensions(posix.basename(path));
}

function withoutHash(stem: string): string {
  return stem.replace(/-([\w-]{8}|\w+)$/, (tail) => (HASH_LIKE.test(tail.slice(1)) ? '' : tail));
}

function wordsOf(path: string): string[] {
  return path.split(/[/.]/);
}

/** Counts the shared innermost folders first, then how alike the depths and extensions are. */
function likeness(output: string, source: string): number {
  const foldersOf = (path: string) => path.split('/').reverse().slice(1);
  const [ours, theirs] = [foldersOf(output), foldersOf(source)];
  let shared = 0;
  while (shared < ours.length && ours[shared] === theirs[shared]) shared++;
  const sameKind = posix.extname(output) === posix.extname(source);
  return shared * 100 - Math.abs(ours.length - theirs.length) * 2 + Number(sameKind);
}
