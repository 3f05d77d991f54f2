import { isInToolState } from '../inputs/tool-state.js';

const RUNNER_STATE = /(?:^|\/)\.taskrunner(?:\/|$)/;
const LINTER_CACHE =
  /(?:^|\/)(?:\.(?:eslint|prettier|stylelint|cspell)cache$|\.cache\/(?:eslint|prettier)(?:\/|$))/;
const BUILD_CACHE =
  /(?:^|\/)(?:node_modules\/\.(?:vite|vite-temp|vitest|cache\/(?:babel-loader|webpack|jiti))|\.(?:next|angular)\/cache|\.yarn\/install-state\.gz|\.swc|__pycache__|\.(?:mypy|pytest|ruff)_cache)(?:\/|$)/;
const DOCUMENT = /(?:^|\/)(?:README|LICEN[CS]E|CHANGELOG|CONTRIBUTING|NOTICE)(?:\.txt)?$|\.md$/i;
const BUILD_RULES = /(?:^|\/)(?:(?:GNU)?[Mm]akefile|[^/]*\.(?:mk|ninja)|[tj]sconfig[^/]*\.json)$/;

export function isInGit(path: string): boolean {
  return /(?:^|\/)\.git(?:\/|$)/.test(path);
}

/**
 * Under Plug'n'Play, Node.js asks in vain for paths inside archives. Yarn's loader may also be in
 * this process, where it makes them seem to exist.
 */
export function isInYarnArchive(file: string): boolean {
  return /\.zip\/node_modules(?:\/|$)|\/\.yarn\/__virtual__\//.test(file);
}

/** A tool checks such a cache against its sources, and it says nothing about the outputs on disk. */
export function isPureCache(path: string): boolean {
  return BUILD_CACHE.test(path) || skipsByStat(path);
}

/** A tool with this cache may take a file's time and size for its contents. */
export function skipsByStat(path: string): boolean {
  return LINTER_CACHE.test(path) || RUNNER_STATE.test(path);
}

/** A tool reads its state and writes it anew. A compiler's `.d` files are state for make. */
export function isState(path: string): boolean {
  return isInToolState(path) || path.endsWith('.d');
}

export function isDocument(path: string): boolean {
  return DOCUMENT.test(path);
}

/** A tool may not build everything again after a change to these. */
export function holdsBuildRules(path: string): boolean {
  return BUILD_RULES.test(path);
}
