import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { homeFolder, isWithin, nearestHolding } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import { realPathOf } from '../inputs/walk.js';

/** These belong to the machine. Of their files, only the programs that a task starts count. */
const SYSTEM = /^\/(?:usr|lib\w*|s?bin|etc|opt|var|run|nix|snap|dev|home\/linuxbrew)(?:\/|$)/;
const SYSTEM_SCRATCH = /^\/(?:dev|run|var\/(?:cache|log|run|lock))\//;
const TEMPORARY_CACHE =
  /\/(?:[^/]*cache[^/]*|tsx-\w+|jest\w*|(?:node-)?jiti|xfs-\w+|yarn--[^/]*)\//i;
const NPM_CACHE = /\/(?:_logs\/|_cacache\/|_update-notifier-last-checked$)/;
const PACKAGE_MANAGER = /\/node_modules\/(?:npm|corepack|pnpm|yarn|@yarnpkg\/cli-dist)\//;

/** Says where the paths of a trace lie. Such paths are absolute, and lead through no link. */
export class Repository {
  readonly top: string;
  readonly #home = realPathOf(homeFolder() ?? '/nonexistent');
  readonly #temporary = [realPathOf(tmpdir()), '/tmp', '/var/tmp'];
  #gitFolders: string[] | undefined;

  /** `workspace` is the root of the workspace, or else of the project. */
  constructor(workspace: string) {
    const real = realPathOf(workspace);
    const top = nearestHolding('.git', real);
    // Some people keep their home folder in git, with every tool's cache in it.
    this.top = top === undefined || isWithin(this.#home, top) ? real : top;
  }

  /** Gives the path from the top, which is `.` for the top itself, or undefined for one outside. */
  pathOf(file: string): string | undefined {
    if (file === this.top) return '.';
    return isWithin(file, this.top) ? file.slice(this.top.length).replace(/^\//, '') : undefined;
  }

  fileOf(path: string): string {
    return resolve(this.top, path);
  }

  /** A worktree or a submodule has its references in a folder of git's that lies outside it. */
  isInOwnGit(file: string): boolean {
    this.#gitFolders ??= gitFoldersOf(this.top);
    return this.#gitFolders.some((folder) => isWithin(file, folder));
  }

  /** Says whether a file outside is the user's or an installed package's, and not the machine's. */
  isSourceOutside(file: string): boolean {
    if (PACKAGE_MANAGER.test(file) || this.#isUserCache(file)) return false;
    if (this.#temporary.includes(file)) return false;
    if (this.#isTemporary(file)) return !TEMPORARY_CACHE.test(this.#beyondShared(file));
    if (file.includes('/node_modules/') || this.#isNeighbour(file)) return true;
    return !SYSTEM.test(file) && !this.#isHiddenInHome(file);
  }

  /** Says whether a file outside, which a task has written, may be what the task is run for. */
  isResultOutside(file: string): boolean {
    if (this.#isUserCache(file)) return false;
    if (this.#isNeighbour(file)) return !TEMPORARY_CACHE.test(this.#beyondShared(file));
    return !this.#isTemporary(file) && !SYSTEM_SCRATCH.test(file) && !this.#isHiddenInHome(file);
  }

  /** A command that names a cache, a log or a general folder says nothing of what it is run for. */
  isWorthNaming(file: string): boolean {
    const isGeneral = [this.top, this.#home, ...this.#temporary].some((it) => isWithin(it, file));
    return !isGeneral && !/cache|\.log$/i.test(this.#beyondShared(file));
  }

  /** Says whether a file that is left there is only the task's scratch, even if it is named. */
  isScratchOutside(file: string): boolean {
    return SYSTEM_SCRATCH.test(file) || (this.#isTemporary(file) && !this.#isHiddenInHome(file));
  }

  /** A repository in /tmp or /opt may have its neighbours there. */
  #isNeighbour(file: string): boolean {
    const parent = dirname(this.top);
    const isGeneral = isWithin(this.#home, parent) || this.#temporary.includes(parent);
    return !isGeneral && isWithin(file, parent) && !this.#beyondShared(file).startsWith('/.');
  }

  #beyondShared(file: string): string {
    const parent = dirname(this.top);
    return isWithin(file, parent) && parent !== '/' ? file.slice(parent.length) : file;
  }

  /** CI jobs often move these out of the home folder. */
  #isUserCache(file: string): boolean {
    const { XDG_CACHE_HOME, XDG_CONFIG_HOME, npm_config_cache } = process.env;
    const folders = [XDG_CACHE_HOME, XDG_CONFIG_HOME, npm_config_cache];
    const isOwn = (folder?: string) =>
      folder && isWithin(file, folder) && !isWithin(this.top, folder);
    return NPM_CACHE.test(file) || folders.some(isOwn);
  }

  #isTemporary(file: string): boolean {
    return this.#temporary.some((folder) => isWithin(file, folder));
  }

  #isHiddenInHome(file: string): boolean {
    return file.startsWith(`${this.#home}/.`);
  }
}

/** Where `.git` is a file, it names a folder, whose `commondir` may name another. */
function gitFoldersOf(top: string): string[] {
  const follow = (folder: string, name: string) =>
    attempt(() => {
      const text = readFileSync(resolve(folder, name), 'utf8');
      return realPathOf(resolve(folder, text.replace(/^gitdir:/, '').trim()));
    });
  const own = follow(top, '.git');
  return own === undefined ? [] : [own, follow(own, 'commondir') ?? own];
}
