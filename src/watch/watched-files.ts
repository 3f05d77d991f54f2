import { resolve } from 'node:path';
import { sourceOnlyPackages } from '../cache/key/source-only-packages.js';
import { compilePatterns, type MatchState } from '../cache/globs/patterns.js';
import { wantsCaching } from '../cache/key/task-dependencies.js';
import { lockfilesAbove } from '../cache/key/task-files.js';
import { STATE_FOLDER } from '../files/state-folder.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import { onlyRunsOtherSteps } from '../model/step-kinds.js';
import { allSteps } from '../model/task.js';
import { GitIgnore } from './git-ignore.js';
import type { Scan, EntryFilter, Stamps } from './scan.js';

/** Finds a set of files again in each scan. */
export type FileFinder = (scan: Scan) => Stamps;

const PACKAGES = 'node_modules';
const NEVER_WATCHED = new Set(['.git', STATE_FOLDER, PACKAGES]);

/** Tasks that watch the same files share one entry. */
export function watchedFiles(plan: Plan): { find: FileFinder; tasks: PlannedTask[] }[] {
  const finders = new Map<string, { find: FileFinder; tasks: PlannedTask[] }>();
  const add = (planned: PlannedTask, folder: string, inputs?: readonly string[]) => {
    const { root } = planned.project;
    const key = JSON.stringify([folder, inputs]);
    const shared = finders.get(key) ?? {
      find: inputs ? filesMatching(inputs, root) : filesInFolder(folder, root, plan.project.root),
      tasks: [],
    };
    shared.tasks.push(planned);
    finders.set(key, shared);
  };
  for (const planned of plan.reachable) {
    const { inputs } = planned.task;
    if (inputs) add(planned, planned.project.root, inputs);
    else if (doesOwnWork(planned)) add(planned, folderOf(planned));
    if (!inputs?.length || !wantsCaching(planned)) continue;
    for (const folder of sourceOnlyPackages(planned)) add(planned, folder);
    add(planned, planned.project.root, lockfilesAbove(planned.project.root));
  }
  return [...finders.values()];
}

/** Watches a folder, except what git ignores. `roots` are those of its project and of the run. */
export function filesInFolder(folder: string, ...roots: string[]): FileFinder {
  return (scan) => scan.walk(folder, notIgnored(GitIgnore.of(folder, roots)));
}

export function filesMatching(patterns: readonly string[], root: string): FileFinder {
  const { start } = compilePatterns(patterns, root);
  return (scan) => scan.walk(root, matchedFrom(start));
}

/** A group, or a task that only calls others, reruns when one of those tasks does. */
function doesOwnWork({ task }: PlannedTask): boolean {
  return allSteps(task.steps).some(({ action }) => !onlyRunsOtherSteps(action));
}

/** A computed `cwd` is unknown before the run, and under `on` it lies on another host. */
function folderOf({ task, project }: PlannedTask): string {
  const { cwd } = task.settings;
  return resolve(project.root, typeof cwd === 'string' && !task.on ? cwd : '');
}

function matchedFrom(state: MatchState): EntryFilter {
  return {
    id: state.id,
    followsLinks: true,
    leadsUp: state.names.includes('..'),
    takes: (name) => state.enter(name).matches,
    enter(name) {
      if (name === PACKAGES && !state.names.includes(name)) return undefined;
      const inner = state.enter(name);
      return inner.mayMatchBeneath ? matchedFrom(inner) : undefined;
    },
  };
}

function notIgnored(rules: GitIgnore): EntryFilter {
  return {
    takes: (name) => !NEVER_WATCHED.has(name) && !rules.ignores(name),
    enter: (name) =>
      NEVER_WATCHED.has(name) || rules.ignores(`${name}/`)
        ? undefined
        : notIgnored(rules.enter(name)),
  };
}
