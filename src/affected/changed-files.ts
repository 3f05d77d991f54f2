import { basename, dirname, isAbsolute, resolve } from 'node:path';
import { nearestHolding } from '../files/paths.js';
import type { Env } from '../model/command.js';
import { CommandError, UsageError } from '../model/errors.js';
import { localCommands } from '../process/library/local-commands.js';

const DEEPEN =
  'This clone is shallow. Fetch its history: git fetch --unshallow, or "fetch-depth: 0" on GitHub and "GIT_DEPTH: 0" on GitLab.';

const DIFF = ['diff', '--name-only', '-z', '--no-renames', '--ignore-submodules=none'];

/** git runs in `cwd`, and errors name the `option` that asked for it. */
interface Asker {
  cwd: string;
  option: string;
}

/**
 * Lists the absolute paths that differ from the merge base of `ref` and HEAD, committed or not. A
 * renamed file counts under both names.
 */
export async function changedFiles(
  folder: string,
  ref: string,
  option = '--affected',
): Promise<string[]> {
  const top = await topOf({ cwd: folder, option }, [ref]);
  const base = await mergeBase(top, ref, 'HEAD');
  const lists = await Promise.all([
    git(top, [...DIFF, base, '--']),
    git(top, [...DIFF, '--cached', base, '--']),
    git(top, ['ls-files', '-z', '--others', '--exclude-standard']),
  ]);
  return pathsIn(lists, top);
}

/** A filter may also give a range, `a...b` or `a..b`, which compares commits as `git diff` does. */
export async function filesOfFilter(folder: string, range: string): Promise<string[]> {
  const option = `--filter "[${range}]"`;
  const [, from, dots, to] = /^(.+?)(\.\.\.?)(.*)$/s.exec(range) ?? [];
  if (from === undefined) return changedFiles(folder, range, option);
  const last = to || 'HEAD';
  const top = await topOf({ cwd: folder, option }, [from, last]);
  const base = dots === '...' ? await mergeBase(top, from, last) : await commitOf(top, from);
  return pathsIn([await git(top, [...DIFF, base, await commitOf(top, last), '--'])], top);
}

async function topOf(asker: Asker, refs: readonly string[]): Promise<Asker> {
  const wrong = refs.find((ref) => ref === '' || ref.startsWith('-'));
  if (wrong !== undefined) {
    throw new UsageError(
      `${asker.option} needs a git ref, and "${wrong}" can't be one.`,
      'Give a branch, tag or commit, such as origin/main.',
    );
  }
  return { ...asker, cwd: resolve(asker.cwd, await git(asker, ['rev-parse', '--show-cdup'])) };
}

/** Gives the text of a file at the merge base, or undefined if git can't show it. */
export async function textAtBase(file: string, ref: string): Promise<string | undefined> {
  const asker = { cwd: dirname(file), option: '--affected' };
  const base = await mergeBase(asker, ref, 'HEAD');
  return git(asker, ['cat-file', 'blob', `${base}:./${basename(file)}`]).catch(() => undefined);
}

function pathsIn(lists: readonly string[], top: Asker): string[] {
  const paths = new Set(lists.flatMap((list) => list.split('\0')).filter(Boolean));
  return [...paths].map((path) => resolve(top.cwd, path));
}

async function mergeBase(top: Asker, ref: string, other: string): Promise<string> {
  const commits = [await commitOf(top, ref), other === 'HEAD' ? other : await commitOf(top, other)];
  const base = await git(top, ['merge-base', ...commits], [1]);
  if (base) return base;
  const problem = `"${ref}" and ${other} have no commit in common`;
  throw await historyError(top, problem, 'Give a ref that this branch started from.');
}

async function commitOf(top: Asker, ref: string): Promise<string> {
  const named = await git(top, ['rev-parse', '--verify', '--quiet', `${ref}^{commit}`], [1]);
  // For a range, git prints several lines.
  if (/^[\da-f]+$/.test(named)) return named;
  const problem = `git knows no commit called "${ref}"`;
  throw await historyError(top, problem, 'Check its spelling, or fetch it first.');
}

async function historyError(top: Asker, problem: string, hint: string): Promise<UsageError> {
  const isShallow = (await git(top, ['rev-parse', '--is-shallow-repository'])) === 'true';
  return new UsageError(`${top.option}: ${problem}.`, isShallow ? DEEPEN : hint);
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
async function git(
  { cwd, option }: Asker,
  args: string[],
  okExitCodes: number[] = [],
): Promise<string> {
  try {
    const env = { LC_ALL: 'C', GIT_OPTIONAL_LOCKS: '0', ...withoutHookVariables(cwd) };
    return await localCommands.capture(['git', ...args], { cwd, env, okExitCodes });
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const said = error.result.stderr.toString().trim();
    if (error.result.status === 'not-started') {
      throw new UsageError(`${option} needs git: ${error.message}`, 'Install git.');
    }
    if (said.includes('not a git repository')) {
      throw new UsageError(
        `${option} needs a git repository, and ${cwd} is not in one.`,
        'Choose packages with --filter and their names instead.',
      );
    }
    throw new UsageError(`${option}: ${error.message}`, said || undefined);
  }
}
