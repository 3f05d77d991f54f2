import { UsageError } from '../model/errors.js';
import { orderByNeeds } from '../model/graph.js';
import { type PlannedTask, usedBy, withAllUsed } from '../model/plan.js';
import { DEPENDENCY_KINDS, type WorkspacePackage } from '../model/project.js';
import { isObject } from '../model/shape/shape.js';
import type { TaskGraph } from './task-graph.js';

/**
 * Makes each task need the same-named tasks of the chosen packages that its package depends on. A
 * task from `packageTasks` is left alone, as only its `needs` order it.
 */
export async function orderByPackage(
  graph: TaskGraph,
  tasks: readonly PlannedTask[],
): Promise<void> {
  const key = (root: string, name: string) => `${root}\0${name}`;
  const chosen = new Map(tasks.map((one) => [key(one.project.root, one.task.name), [one]]));
  const earlierThan = (planned: PlannedTask, dependenciesOf?: Dependencies) =>
    graph.inDependencies(
      planned.project,
      ({ root }) => chosen.get(key(root, planned.task.name)) ?? [],
      dependenciesOf,
    );
  const addNeeds = (planned: PlannedTask, more: PlannedTask[]) =>
    (planned.needs = [...new Set([...planned.needs, ...more])]);
  const cycleIn = () => orderByNeeds(tasks, usedBy).cycle;
  // A cycle among the needs themselves gets the usual error later.
  if (cycleIn()) return;

  const ordered = tasks.filter(({ task }) => !task.entry);
  const ownNeeds = new Map(ordered.map((planned) => [planned, planned.needs]));
  for (const planned of ordered) addNeeds(planned, await earlierThan(planned));
  if (!cycleIn()) return;

  // Start again without the devDependencies, and then add each one that closes no cycle.
  const dependenciesOf = await withoutDevDependencies(graph);
  for (const [planned, needs] of ownNeeds) {
    planned.needs = needs;
    addNeeds(planned, await earlierThan(planned, dependenciesOf));
  }
  const cycle = cycleIn();
  if (cycle) {
    throw new UsageError(
      `These tasks wait for each other: ${cycle.map(({ name }) => name).join(' → ')}.`,
      'Their packages depend on each other. If the order does not matter, pass -p.',
    );
  }
  for (const planned of ordered) {
    for (const need of await earlierThan(planned)) {
      if (planned.needs.includes(need) || withAllUsed([need]).has(planned)) continue;
      addNeeds(planned, [need]);
    }
  }
}

type Dependencies = (owner: WorkspacePackage) => readonly WorkspacePackage[];

async function withoutDevDependencies(graph: TaskGraph): Promise<Dependencies> {
  const found = new Map<WorkspacePackage, WorkspacePackage[]>();
  for (const owner of (await graph.workspace())?.packages ?? []) {
    const { manifest = {} } = await owner.load();
    const isOnlyForDevelopment = ({ name }: WorkspacePackage) =>
      DEPENDENCY_KINDS.every((kind) => {
        const isListed = isObject(manifest[kind]) && Object.hasOwn(manifest[kind], name);
        return isListed === (kind === 'devDependencies');
      });
    found.set(
      owner,
      owner.dependencies.filter((one) => !isOnlyForDevelopment(one)),
    );
  }
  return (owner) => found.get(owner) ?? [];
}
