import { sep } from 'node:path';
import { portablePath } from '../../files/paths.js';
import { STATE_FOLDER } from '../../files/state-folder.js';
import { parseGlobs } from '../globs/glob.js';
import { compileGlobs, compilePatterns, type MatchState } from '../globs/patterns.js';
import { GitIgnore } from './git-ignore.js';
import { isLog, isToolState } from './tool-state.js';
import type { EntryFilter } from './walk.js';

/** Under `cache: true`, a task depends on the files in a folder that git does not ignore. */
export interface SourceInput {
  kind: 'sources';
  folder: string;
  /** These are the `!` patterns of the task's inputs. They are relative to its project's root. */
  exclusions: readonly string[];
  /** These are the task's outputs, if they can lie in this folder. */
  outputs: readonly string[];
  /** These absolute paths count in other ways: packages, lockfiles and the records of an install. */
  without?: ReadonlySet<string>;
}

/** The cache knows more about a folder than its ignore files say. All paths are absolute. */
export interface SourceFacts {
  tracked?: ReadonlySet<string>;
  /** Says whether an untracked file, or all of a folder, is made by this run. */
  isBuilt?: (path: string, isFolder: boolean) => boolean;
  /** Ignored files count too. */
  withIgnored?: boolean;
}

const EVERYTHING = { pattern: '', excludes: false, segments: [] };

/** Gives the match of an input's exclusions at its folder. Equal ids choose the same files. */
export function wantedIn({ folder, exclusions }: SourceInput, root: string): MatchState {
  const globs = exclusions.flatMap((pattern) => parseGlobs(pattern, root));
  return compileGlobs([EVERYTHING, ...globs]).at(portablePath(root, folder));
}

export function sourceFilter(
  input: SourceInput,
  roots: readonly [project: string, ...others: string[]],
  { tracked, isBuilt, withIgnored }: SourceFacts = {},
): EntryFilter {
  const [root] = roots;

  /** Most files are tracked, so the ignore rules are read late. An ignored folder has none. */
  const filterAt = (
    folder: string,
    wanted: MatchState,
    outputs: MatchState,
    findRules: () => GitIgnore | undefined,
  ): EntryFilter => {
    let found: [GitIgnore | undefined] | undefined;
    const rules = () => (found ??= [findRules()])[0];
    const isNew = (name: string, isFolder: boolean) => {
      const path = folder + sep + name;
      if (name === 'node_modules' || isToolState(path) || isBuilt?.(path, isFolder)) return false;
      const isIgnored = rules()?.ignores(isFolder ? `${name}/` : name) ?? true;
      return !isIgnored || (withIgnored === true && !isLog(name));
    };
    const counts = (name: string, isFolder: boolean) => {
      const path = folder + sep + name;
      if (name === '.git' || name === STATE_FOLDER || input.without?.has(path)) return false;
      return tracked?.has(path) === true || isNew(name, isFolder);
    };
    return {
      takes: (name) =>
        wanted.enter(name).matches && !outputs.enter(name).matches && counts(name, false),
      enter(name) {
        const [inner, innerOutputs] = [wanted.enter(name), outputs.enter(name)];
        if (!inner.mayMatchBeneath || innerOutputs.matchesAllBeneath || !counts(name, true))
          return undefined;
        return filterAt(folder + sep + name, inner, innerOutputs, () =>
          isNew(name, true) && !rules()?.ignores(`${name}/`) ? rules()?.enter(name) : undefined,
        );
      },
    };
  };
  const outputs = compilePatterns(input.outputs, root, 'outputs');
  return filterAt(
    input.folder,
    wantedIn(input, root),
    outputs.at(portablePath(root, input.folder)),
    () => GitIgnore.of(input.folder, roots),
  );
}
