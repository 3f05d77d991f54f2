import { STATE_FOLDER } from '../../files/state-folder.js';
import { compileInputs } from '../globs/near-readings.js';
import { compilePatterns, type MatchState, type Patterns } from '../globs/patterns.js';
import { GitIgnore } from './git-ignore.js';
import { sourceFilter } from './source-filter.js';
import type { Input, PatternInput } from './task-inputs.js';
import type { EntryFilter } from './walk.js';

const PACKAGES = 'node_modules';
const NEVER_SOURCES = new Set(['.git', STATE_FOLDER, PACKAGES]);

/** Only what a user wrote has near readings. */
export function patternsOf(input: PatternInput, root: string): Patterns {
  return input.kind === 'declared'
    ? compileInputs(input.patterns, root, input.cwd)
    : compilePatterns(input.patterns, root);
}

/** Gives the folder at which to look for an input's files, and the filter that picks them. */
export function filterOf(input: Input, root: string, runRoot = root): [string, EntryFilter] {
  if (input.kind === 'sources') return [input.folder, sourceFilter(input, [root, runRoot])];
  return input.kind === 'folder'
    ? [input.folder, notIgnored(GitIgnore.of(input.folder, [root, runRoot]))]
    : [root, matchedFrom(patternsOf(input, root).start)];
}

export function matchedFrom(state: MatchState, isNamed = false): EntryFilter {
  return {
    id: state.id,
    isNamed,
    leadsUp: state.names.includes('..'),
    onlyNames: state.hasWildcard ? undefined : state.names,
    takes: (name) => state.enter(name).matches,
    enter(name) {
      const isInnerNamed = state.names.includes(name);
      if (name === PACKAGES && !isInnerNamed) return undefined;
      const inner = state.enter(name);
      return inner.mayMatchBeneath ? matchedFrom(inner, isInnerNamed) : undefined;
    },
  };
}

function notIgnored(rules: GitIgnore): EntryFilter {
  return {
    takes: (name) => !NEVER_SOURCES.has(name) && !rules.ignores(name),
    enter: (name) =>
      NEVER_SOURCES.has(name) || rules.ignores(`${name}/`)
        ? undefined
        : notIgnored(rules.enter(name)),
  };
}
