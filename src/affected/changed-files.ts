import { isAbsolute, resolve } from 'node:path';
import { nearestHolding } from '../files/paths.js';
import type { Env } from '../model/command.js';
import { CommandError, UsageError } from '../model/errors.js';
import { localCommands } from '../process/library/local-commands.js';

const DEEPEN =
  'This clone is shallow. Fetch its history: git fetch --unshallow, or "fetch-depth: 0" on GitHub and "GIT_DEPTH: 0" on GitLab.';

/**
 * Lists the absolute paths that differ from the merge base of `ref` and HEAD, committed or not. A
 * renamed file counts under both names.
 */
export async function changedFiles(folder: string, ref: string): Promise<string[]> {
  if (ref === '' || ref.startsWith('-')) {
    throw new UsageError(
      `--affected needs a git ref, and "${ref}" can't be one.`,
      'Give a branch, tag or commit, such as origin/main.',
    );
  }
  const top = resolve(folder, await git(folder, ['rev-parse', '--show-cdup']));
  const base = await mergeBase(top, ref);
  const diff = ['diff', '--name-only', '-z', '--no-renames', '--ignore-submodules=none'];
  const lists = await Promise.all([
    git(top, [...diff, base, '--']),
    git(top, [...diff, '--cached', base, '--']),
    git(top, ['ls-files', '-z', '--others', '--exclude-standard']),
  ]);
  const paths = new Set(lists.flatMap((list) => list.split('\0')).filter(Boolean));
  return [...paths].map((path) => resolve(top, path));
}

async function mergeBase(top: string, ref: string): Promise<string> {
  const named = await git(top, ['rev-parse', '--verify', '--quiet', `${ref}^{commit}`], [1]);
  // For a range, git prints several lines.
  const commit = /^[\da-f]+$/.test(named) ? named : undefined;
  const base = commit && (await git(top, ['merge-base', commit, 'HEAD'], [1]));
  if (base) return base;
  const isShallow = (await git(top, ['rev-parse', '--is-shallow-repository'])) === 'true';
  const [problem, hint] = commit
    ? [`"${ref}" and HEAD have no commit in common`, 'Give a ref that this branch started from.']
    : [`git knows no commit called "${ref}"`, 'Check its spelling, or fetch it first.'];
  throw new UsageError(`--affected: ${problem}.`, isShallow ? DEEPEN : hint);
}

/**
 * git tells a hook where the repository is by paths that hold only in the hook's first folder, and
 * may give it a temporary index. They are dropped where git can find the repository without them.
 */
function withoutHookVariables(cwd: string): Env {
  const { GIT_DIR = '', GIT_WORK_TREE = '' } = process.env;
  const isExplicit = isAbsolute(GIT_DIR) && isAbsolute(GIT_WORK_TREE);
  if (isExplicit || !nearestHolding('.git', cwd)) return { GIT_INDEX_FILE: null };
  return { GIT_DIR: null, GIT_WORK_TREE: null, GIT_COMMON_DIR: null, GIT_INDEX_FILE: null };
}

/** `okExitCodes` lets git answer "there is none" with exit code 1. */
async function git(cwd: string, args: string[], okExitCodes: number[] = []): Promise<string> {
  try {
    const env = { LC_ALL: 'C', GIT_OPTIONAL_LOCKS: '0', ...withoutHookVariables(cwd) };
    return await localCommands.capture(['git', ...args], { cwd, env, okExitCodes });
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const said = error.result.stderr.toString().trim();
    if (error.result.status === 'not-started') {
      throw new UsageError(`--affected needs git: ${error.message}`, 'Install git.');
    }
    if (said.includes('not a git repository')) {
      throw new UsageError(
        `--affected needs a git repository, and ${cwd} is not in one.`,
        'Choose packages with --filter instead.',
      );
    }
    throw new UsageError(`--affected: ${error.message}`, said || undefined);
  }
}
