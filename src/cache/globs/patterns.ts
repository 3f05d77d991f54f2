import { ANY_DEPTH, type Glob, parseGlobs } from './glob.js';

/** Matches a task's `inputs` or `outputs` against paths from the project's root, with `/`. */
export interface Patterns {
  readonly globs: readonly Glob[];
  /** A walk from the root starts at this position. */
  readonly start: MatchState;
  matches(path: string): boolean;
  /** This is false if nothing beneath the folder can match, so that it need not be read. */
  mayMatchBeneath(folder: string): boolean;
  at(path: string): MatchState;
}

/** Records how far one glob has matched: `next` is the index of its next segment. */
interface GlobProgress {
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
  const globs = patterns.flatMap((pattern) => parseGlobs(pattern, root));
  return compileGlobs(globs, kind);
}

export function compileGlobs(
  written: readonly Glob[],
  kind: 'inputs' | 'outputs' = 'inputs',
): Patterns {
  // An exclusion that is written first can only be meant for what follows it.
  const first = written.findIndex((glob) => !glob.excludes);
  const globs = first > 0 ? [...written.slice(first), ...written.slice(0, first)] : written;
  const unstarted = globs.map((glob) => ({ glob, next: 0 }));
  const start = new MatchState(unstarted, kind);
  const at = (path: string) =>
    path.split('/').reduce((state, name) => (name ? state.enter(name) : state), start);
  return {
    globs,
    start,
    at,
    matches: (path) => at(path).matches,
    mayMatchBeneath: (folder) => at(folder).mayMatchBeneath,
  };
}

/** Holds the state of the match at one path. Paths that match alike share a position. */
export class MatchState {
  readonly matches: boolean;
  readonly mayMatchBeneath: boolean;
  readonly matchesAllBeneath: boolean;
  /** These plain names continue the match from here. */
  readonly names: readonly string[];
  /** A wildcard lets other names continue the match too. */
  readonly hasWildcard: boolean;
  /** Positions from which the same paths match have the same id. */
  readonly id: string;
  readonly #progress: readonly GlobProgress[];
  readonly #ignoresNames: boolean;
  #soleFollower: MatchState | undefined;
  readonly #followers = new Map<string, MatchState>();

  constructor(
    reached: readonly GlobProgress[],
    private readonly kind: 'inputs' | 'outputs',
  ) {
    const all = withEmptyDepths(reached);
    // The last match decides, so the globs before a complete one no longer matter.
    this.#progress = all.slice(Math.max(0, all.findLastIndex(isComplete)));
    const including = this.#progress.filter(({ glob }) => !glob.excludes);
    const ahead = including.map(({ glob, next }) => glob.segments[next]);
    const lastForAll = this.#progress.findLastIndex(takesAllBeneath);
    const later = this.#progress.slice(Math.max(0, lastForAll));
    this.matches = including.some(isComplete);
    this.mayMatchBeneath = later.some(({ glob }) => !glob.excludes);
    this.matchesAllBeneath = lastForAll !== -1 && later.every(({ glob }) => !glob.excludes);
    this.names = [...new Set(ahead.flatMap((next) => (next && !next.wildcard ? next.text : [])))];
    this.hasWildcard = ahead.some((segment) => !segment || segment.wildcard);
    this.#ignoresNames = this.#progress.every(takesAllBeneath);
    this.id = JSON.stringify(
      this.#progress.map(({ glob, next }) => [glob.excludes, glob.segments.slice(next)]),
    );
  }

  /** This runs for every file, so its results are memoised. */
  enter(name: string): MatchState {
    if (name === '.git' || name === '.taskrunner') return this.#follow('');
    if (!this.#ignoresNames || name === '..') return this.#follow(this.#passing(name));
    return (this.#soleFollower ??= this.#follow(this.#passing(name)));
  }

  /** Gives a digit for each glob in progress, which is 1 if the glob accepts this name. */
  #passing(name: string): string {
    let passed = '';
    for (const progress of this.#progress) passed += this.#accepts(progress, name) ? '1' : '0';
    return passed;
  }

  #follow(passed: string): MatchState {
    let follower = this.#followers.get(passed);
    if (!follower) {
      const reached = this.#progress.filter((_, index) => passed[index] === '1').map(advance);
      this.#followers.set(passed, (follower = new MatchState(reached, this.kind)));
    }
    return follower;
  }

  #accepts({ glob, next }: GlobProgress, name: string): boolean {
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

function isComplete({ glob, next }: GlobProgress): boolean {
  return next === glob.segments.length;
}

function takesAllBeneath({ glob, next }: GlobProgress): boolean {
  const left = glob.segments.length - next;
  return left === 0 || (left === 1 && glob.segments[next]?.text === '*');
}

function advance(progress: GlobProgress): GlobProgress {
  const { glob, next } = progress;
  const stays = isComplete(progress) || glob.segments[next]?.text === ANY_DEPTH;
  return stays ? progress : { glob, next: next + 1 };
}

/** Lets `**` match no folder at all. The globs keep their order, each with its furthest last. */
function withEmptyDepths(reached: readonly GlobProgress[]): GlobProgress[] {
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
