import { ANY_DEPTH, type Glob, parseGlobs } from './glob.js';

/** A task's `inputs` or `outputs`. Paths are relative to the project's root, with `/`. */
export interface Patterns {
  readonly globs: readonly Glob[];
  /** Where a walk from the root starts. */
  readonly start: Position;
  matches(path: string): boolean;
  /** False if nothing beneath the folder can match, so that it need not be read. */
  mayMatchBeneath(folder: string): boolean;
  at(path: string): Position;
}

/** How far one glob has been matched: `next` is the index of its next segment. */
interface Progress {
  glob: Glob;
  next: number;
}

/**
 * A pattern that matches a folder matches all beneath it, and the last one to match decides.
 * Among `outputs`, which get deleted, a wildcard never leads into node_modules.
 */
export function compilePatterns(
  patterns: readonly string[],
  root: string,
  kind: 'inputs' | 'outputs' = 'inputs',
): Patterns {
  const written = patterns.flatMap((pattern) => parseGlobs(pattern, root));
  // An exclusion that is written first can only be meant for what follows it.
  const first = Math.max(
    0,
    written.findIndex((glob) => !glob.excludes),
  );
  const globs = [...written.slice(first), ...written.slice(0, first)];
  const start = new Position(
    globs.map((glob) => ({ glob, next: 0 })),
    kind,
  );
  const at = (path: string) =>
    path.split('/').reduce((position, name) => (name ? position.enter(name) : position), start);
  return {
    globs,
    start,
    at,
    matches: (path) => at(path).matches,
    mayMatchBeneath: (folder) => at(folder).mayMatchBeneath,
  };
}

/** What the patterns say of one path. Paths that they can't tell apart share a position. */
export class Position {
  readonly matches: boolean;
  readonly mayMatchBeneath: boolean;
  readonly matchesAllBeneath: boolean;
  /** The plain names that lead on from here. */
  readonly names: readonly string[];
  /** Other names than those may lead on too. */
  readonly isOpen: boolean;
  /** Equal for positions from which the same paths match. */
  readonly id: string;
  readonly #progress: readonly Progress[];
  readonly #ignoresNames: boolean;
  #soleFollower: Position | undefined;
  readonly #followers = new Map<string, Position>();

  constructor(
    reached: readonly Progress[],
    private readonly kind: 'inputs' | 'outputs',
  ) {
    const all = withEmptyDepths(reached);
    // Nothing that stands before a glob which has matched can decide any more.
    this.#progress = all.slice(Math.max(0, all.findLastIndex(isComplete)));
    const including = this.#progress.filter(({ glob }) => !glob.excludes);
    const ahead = including.map(({ glob, next }) => glob.segments[next]);
    const lastForAll = this.#progress.findLastIndex(takesAllBeneath);
    const later = this.#progress.slice(Math.max(0, lastForAll));
    this.matches = including.some(isComplete);
    this.mayMatchBeneath = later.some(({ glob }) => !glob.excludes);
    this.matchesAllBeneath = lastForAll !== -1 && later.every(({ glob }) => !glob.excludes);
    this.names = [...new Set(ahead.flatMap((next) => (next && !next.wildcard ? next.text : [])))];
    this.isOpen = ahead.some((segment) => !segment || segment.wildcard);
    this.#ignoresNames = this.#progress.every(takesAllBeneath);
    this.id = JSON.stringify(
      this.#progress.map(({ glob, next }) => [glob.excludes, glob.segments.slice(next)]),
    );
  }

  /** This runs for every file, so all that it can is worked out once. */
  enter(name: string): Position {
    if (name === '.git' || name === '.taskrunner') return this.#follow('');
    if (!this.#ignoresNames || name === '..') return this.#follow(this.#passing(name));
    return (this.#soleFollower ??= this.#follow(this.#passing(name)));
  }

  /** A digit for each progress: 1 if it goes on with this name. */
  #passing(name: string): string {
    let passed = '';
    for (const progress of this.#progress) passed += this.#accepts(progress, name) ? '1' : '0';
    return passed;
  }

  #follow(passed: string): Position {
    let follower = this.#followers.get(passed);
    if (!follower) {
      const reached = this.#progress.filter((_, index) => passed[index] === '1').map(advance);
      this.#followers.set(passed, (follower = new Position(reached, this.kind)));
    }
    return follower;
  }

  #accepts({ glob, next }: Progress, name: string): boolean {
    const segment = glob.segments[next];
    if (!segment) return true;
    // A name such as `[id]` is also taken as it is written.
    if (segment.text === name) return true;
    if (!segment.wildcard) return false;
    if (name === '..') return glob.excludes && segment.text === ANY_DEPTH;
    if (name === 'node_modules' && this.kind === 'outputs' && !glob.excludes) {
      if (next < glob.segments.length - 1) return false;
    }
    return segment.wildcard.test(name);
  }
}

function isComplete({ glob, next }: Progress): boolean {
  return next === glob.segments.length;
}

function takesAllBeneath({ glob, next }: Progress): boolean {
  const left = glob.segments.length - next;
  return left === 0 || (left === 1 && glob.segments[next]?.text === '*');
}

function advance(progress: Progress): Progress {
  const { glob, next } = progress;
  const stays = isComplete(progress) || glob.segments[next]?.text === ANY_DEPTH;
  return stays ? progress : { glob, next: next + 1 };
}

/** `**` may stand for no folder at all. Keeps the globs' order, and each one's furthest last. */
function withEmptyDepths(reached: readonly Progress[]): Progress[] {
  const byGlob = new Map<Glob, Set<number>>();
  for (const { glob, next } of reached) {
    const indexes = byGlob.get(glob) ?? new Set();
    byGlob.set(glob, indexes.add(next));
    for (let at = next; glob.segments[at]?.text === ANY_DEPTH; at++) indexes.add(at + 1);
  }
  return [...byGlob].flatMap(([glob, indexes]) =>
    [...indexes].sort((a, b) => a - b).map((next) => ({ glob, next })),
  );
}
