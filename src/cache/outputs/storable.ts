import { type EntryManifest, isPlainPath } from '../entry/entry-format.js';
import { baseOf } from '../globs/glob.js';
import { compilePatterns } from '../globs/patterns.js';
import { NotCacheable } from '../key/not-cacheable.js';
import { isAutomatic } from '../key/task-dependencies.js';
import type { RunResult } from './clean-run.js';
import { outputsOf } from './shared-state.js';
import type { TaskOutputs } from './task-outputs.js';

/** Gives what an entry should say about a run's outputs. It throws if they must not be stored. */
export function storable(
  taskOutputs: TaskOutputs,
  { outputs, found, doubt, wroteElsewhere, foundFolders }: RunResult,
): Pick<EntryManifest, 'outputs' | 'found' | 'unmatched'> {
  const { task, root, context } = taskOutputs;
  taskOutputs.refuseOverlap(outputs);
  if (doubt !== undefined) throw new NotCacheable(doubt);
  const unfit = outputs.find(({ kind, path }) => kind === 'other' || !isPlainPath(path));
  if (unfit) {
    throw new NotCacheable(
      `its output ${unfit.path} is not a file, folder or link that can be stored`,
    );
  }
  const suspect = context.otherTasks.suspectBeside(task);
  if (suspect) {
    const { other, path } = suspect;
    throw new NotCacheable(
      `${other.name} ran at the same time, and may have written in ${path}. Declare its outputs, or give it outputs: []`,
    );
  }

  const paths = [...outputs, ...found]
    .map(({ path }) => path)
    .filter((path) => !foundFolders.has(path));
  const patterns = (outputsOf(task) ?? []).filter((pattern) => !pattern.startsWith('!'));
  // Under `cache: true`, a search has shown that no result lies elsewhere.
  const unmatched = isAutomatic(task)
    ? []
    : patterns.filter((pattern) => !matchesAny(pattern, root, paths));
  // One list may serve several packages, so a spare pattern is harmless unless a result is elsewhere.
  if (unmatched.length > 0 && (unmatched.length === patterns.length || wroteElsewhere.length > 0)) {
    const hint = wroteElsewhere[0] === undefined ? '' : `. It wrote ${wroteElsewhere[0]}`;
    throw new NotCacheable(
      `a pattern in its outputs matches nothing: ${unmatched.join(', ')}${hint}`,
    );
  }
  return {
    outputs,
    ...(found.length > 0 && { found }),
    ...(unmatched.length > 0 && { unmatched }),
  };
}

function matchesAny(pattern: string, root: string, paths: readonly string[]): boolean {
  const alone = compilePatterns([pattern], root, 'outputs');
  const bases = alone.globs.map((glob) => baseOf(glob).join('/'));
  return paths.some((path) => bases.some((base) => path.startsWith(base)) && alone.matches(path));
}
