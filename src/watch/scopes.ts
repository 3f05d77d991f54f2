import { resolve } from 'node:path';
import { passedOver } from '../cache/globs/passed-over.js';
import { compilePatterns, type Position } from '../cache/globs/patterns.js';
import { wantsCaching } from '../cache/key/reach.js';
import { lockfilesAbove } from '../cache/key/task-files.js';
import { STATE_FOLDER } from '../files/state-folder.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import { onlyRunsOtherSteps } from '../model/step-kinds.js';
import { allSteps } from '../model/task.js';
import { GitIgnore } from './git-ignore.js';
import type { Scan, Selection, Stamps } from './scan.js';

/** A set of files, found anew by each scan. */
export type FileScope = (scan: Scan) => Stamps;

const PACKAGES = 'node_modules';
const NEVER_WATCHED = new Set(['.git', STATE_FOLDER, PACKAGES]);

/** Tasks that watch the same files share a scope. */
export function taskScopes(plan: Plan): { scope: FileScope; tasks: PlannedTask[] }[] {
  const scopes = new Map<string, { scope: FileScope; tasks: PlannedTask[] }>();
  const add = (planned: PlannedTask, folder: string, inputs?: readonly string[]) => {
    const { root } = planned.project;
    const key = JSON.stringify([folder, inputs]);
    const shared = scopes.get(key) ?? {
      scope: inputs ? patternScope(inputs, root) : folderScope(folder, root, plan.project.root),
      tasks: [],
    };
    shared.tasks.push(planned);
    scopes.set(key, shared);
  };
  for (const planned of plan.reachable) {
    const { inputs } = planned.task;
    if (inputs) add(planned, planned.project.root, inputs);
    else if (doesOwnWork(planned)) add(planned, folderOf(planned));
    if (!inputs?.length || !wantsCaching(planned)) continue;
    for (const folder of passedOver(planned)) add(planned, folder);
    add(planned, planned.project.root, lockfilesAbove(planned.project.root));
  }
  return [...scopes.values()];
}

export function configScope(files: readonly string[]): FileScope {
  return (scan) => scan.files(files);
}

/** A folder less what git ignores. `roots` are those of its project and of the run. */
export function folderScope(folder: string, ...roots: string[]): FileScope {
  return (scan) => scan.walk(folder, notIgnored(GitIgnore.of(folder, roots)));
}

export function patternScope(patterns: readonly string[], root: string): FileScope {
  const { start } = compilePatterns(patterns, root);
  return (scan) => scan.walk(root, matchedFrom(start));
}

/** A group, or a task that only calls others, is touched through them. */
function doesOwnWork({ task }: PlannedTask): boolean {
  return allSteps(task.steps).some(({ action }) => !onlyRunsOtherSteps(action));
}

/** A computed `cwd` is unknown before the run, and under `on` it lies on another host. */
function folderOf({ task, project }: PlannedTask): string {
  const { cwd } = task.settings;
  return resolve(project.root, typeof cwd === 'string' && !task.on ? cwd : '');
}

function matchedFrom(position: Position): Selection {
  return {
    id: position.id,
    followsLinks: true,
    leadsUp: position.names.includes('..'),
    takes: (name) => position.enter(name).matches,
    enter(name) {
      if (name === PACKAGES && !position.names.includes(name)) return undefined;
      const inner = position.enter(name);
      return inner.mayMatchBeneath ? matchedFrom(inner) : undefined;
    },
  };
}

function notIgnored(rules: GitIgnore): Selection {
  return {
    takes: (name) => !NEVER_WATCHED.has(name) && !rules.ignores(name),
    enter: (name) =>
      NEVER_WATCHED.has(name) || rules.ignores(`${name}/`)
        ? undefined
        : notIgnored(rules.enter(name)),
  };
}
