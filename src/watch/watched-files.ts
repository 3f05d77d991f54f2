import { compilePatterns } from '../cache/globs/patterns.js';
import { filterOf, matchedFrom } from '../cache/inputs/entry-filter.js';
import { PackageGraph } from '../cache/inputs/package-graph.js';
import { type Input, inputsOf, usesAllSources } from '../cache/inputs/task-inputs.js';
import { isPassThrough, wantsCaching } from '../cache/key/task-dependencies.js';
import { wantsTracing } from '../cache/traced/can-trace.js';
import { placeOf } from '../cache/traced/place.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import { onlyRunsOtherSteps } from '../model/step-kinds.js';
import { allSteps } from '../model/task.js';
import { probeTracing } from '../process/trace/strace.js';
import type { Scan, Stamps } from './scan.js';
import { tracedFiles } from './traced-files.js';

/** Finds a set of files again in each scan. */
export type FileFinder = (scan: Scan) => Stamps;

export interface WatchedFiles {
  find: FileFinder;
  /** Keeps those of the changed files that matter. Without this, all do. */
  confirm?: (files: readonly string[]) => Promise<string[]>;
  tasks: PlannedTask[];
}

/** Tasks that watch the same files share one entry. */
export async function watchedFiles(
  plan: Plan,
  ownFiles: readonly string[] = [],
): Promise<WatchedFiles[]> {
  const graph = new PackageGraph();
  const finders = new Map<string, WatchedFiles>();
  const traced: WatchedFiles[] = [];
  for (const planned of plan.reachable) {
    const { root } = planned.project;
    let inputs = await watchedInputs(planned, graph);
    if (wantsTracing(planned) && !('unavailable' in probeTracing())) {
      const guessed = inputs.filter(({ kind }) => kind === 'sources' || kind === 'settings');
      const workspace = (await graph.workspaceAround(planned.project))?.root ?? root;
      const untraced = guessed.map((input) => filesOf(input, root, plan.project.root));
      const place = placeOf(plan, planned, workspace, ownFiles);
      traced.push({ ...tracedFiles(planned, place, untraced), tasks: [planned] });
      inputs = inputs.filter((input) => !guessed.includes(input));
    }
    for (const input of inputs) {
      const key = JSON.stringify([isSameForAll(input) || root, input]);
      const shared = finders.get(key) ?? {
        find: filesOf(input, root, plan.project.root),
        tasks: [],
      };
      shared.tasks.push(planned);
      finders.set(key, shared);
    }
  }
  return [...finders.values(), ...traced];
}

async function watchedInputs(planned: PlannedTask, graph: PackageGraph): Promise<Input[]> {
  const { inputs, steps } = planned.task;
  // A group, or a task that only calls others, reruns when one of those tasks does.
  const doesOwnWork = allSteps(steps).some(({ action }) => !onlyRunsOtherSteps(action));
  if (usesAllSources(planned)) return inputsOf(planned, graph);
  if (inputs ? inputs.length === 0 : !doesOwnWork) return [];
  const all = await inputsOf(planned, graph);
  // The inputs of a service list what restarts it, since it may reload the rest by itself.
  if (inputs && (isPassThrough(planned) || planned.task.on !== undefined))
    return all.filter(({ kind }) => kind === 'declared');
  // A task that is never cached would run again after each install that it does itself.
  return wantsCaching(planned) ? all : all.map(withoutInstallRecords);
}

function isSameForAll(input: Input): boolean {
  if (input.kind !== 'sources') return input.kind === 'folder';
  return input.exclusions.length + input.outputs.length === 0;
}

function withoutInstallRecords(input: Input): Input {
  if (input.kind !== 'install') return input;
  return { ...input, patterns: input.patterns.filter((path) => !path.includes('node_modules/')) };
}

export function filesOf(input: Input, root: string, runRoot = root): FileFinder {
  return (scan) => scan.walk(...filterOf(input, root, runRoot));
}

export function filesMatching(patterns: readonly string[], root: string): FileFinder {
  const { start } = compilePatterns(patterns, root);
  return (scan) => scan.walk(root, matchedFrom(start));
}
