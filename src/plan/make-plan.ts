import { UsageError } from '../model/errors.js';
import { orderByNeeds } from '../model/graph.js';
import {
  isGroup,
  needsToRun,
  type Plan,
  type PlannedTask,
  servicesOf,
  usedBy,
  withAllUsed,
} from '../model/plan.js';
import type { WorkspacePackage } from '../model/project.js';
import { quoteWord } from '../model/shell/quote.js';
import { giveArguments } from './arguments.js';
import { type Shard, shareOf } from './shard.js';
import { isAbsent, type TaskGraph, throughAbsent } from './task-graph.js';

export interface PlanOptions {
  parallel?: boolean;
  only?: boolean;
  /** The arguments after `--`. */
  args?: readonly string[];
  /** Each name is looked up in these packages instead of in the project. */
  packages?: readonly WorkspacePackage[];
  shard?: Shard;
}

export interface MadePlan {
  plan: Plan;
  /** For each name, the tasks of the plan that it stands for. */
  named: PlannedTask[][];
  warnings: string[];
}

/** Use a new graph for each plan, because planning changes the graph's tasks. */
export async function makePlan(
  graph: TaskGraph,
  names: readonly string[],
  options: PlanOptions = {},
): Promise<MadePlan> {
  const { parallel, only = false, args = [], packages, shard } = options;
  let found: PlannedTask[][] = [];
  for (const name of names) found.push(await tasksNamed(graph, name, packages));
  const presentIn = (tasks: PlannedTask[]) => tasks.filter((task) => !isAbsent(task));
  const warnings = giveArguments([...new Set(found.flatMap(presentIn))], args);
  if (shard) {
    const share = new Set(
      [presentIn(found.flat()), found.flat().filter(isAbsent)].flatMap((tasks) =>
        shareOf(tasks, shard),
      ),
    );
    found = found.map((tasks) => tasks.filter((task) => share.has(task)));
  }
  await graph.link(found.flat());
  const named = found.map(presentIn);
  for (const { name } of new Set(
    named.flat().filter((root) => names.includes(root.name) && !packages && isIdle(root)),
  )) {
    warnings.push(`${name} has inputs but runs nothing: it has no "run" and no script.`);
  }

  const together: PlannedTask[][] = [];
  const staged = new Set<PlannedTask>();
  for (const [index, tasks] of found.entries()) {
    const present = named[index] ?? [];
    const isSpread =
      packages !== undefined ||
      tasks.some(isAbsent) ||
      tasks.some(({ project }) => project !== tasks[0]?.project);
    if (isSpread && !parallel) await orderByPackage(graph, present);
    const all = [...present, ...(only ? [] : needsOfAbsent(tasks))];
    if (isSpread) together.push(all);
    else for (const task of all) if (!staged.has(task)) together.push([task]);
    for (const task of all) staged.add(task);
  }
  const roots = [...staged];
  const stages = (parallel ? [roots] : together).filter((stage) => stage.length > 0);
  const everything = inOrder(roots, usedBy);
  const tasks = only ? withoutNeeds(stages, everything) : inOrder(roots, (task) => task.needs);
  const reachable = inOrder(tasks, (task) => usedBy(task, { only }));
  const projects = new Set([graph.project, ...reachable.map((task) => task.project)]);
  // Packages may share an env file.
  warnings.push(...new Set([...projects].flatMap((project) => project.warnings ?? [])));
  return { plan: { project: graph.project, stages, tasks, reachable, only }, named, warnings };
}

/** Such a task has a use only for those that need it, so naming it is probably a mistake. */
function isIdle({ task, needs }: PlannedTask): boolean {
  const isUnexplained = task.script === undefined && task.warning === undefined;
  return task.inputs !== undefined && task.steps.length + needs.length === 0 && isUnexplained;
}

/** The result may hold absent tasks. */
export async function tasksNamed(
  graph: TaskGraph,
  name: string,
  packages: readonly WorkspacePackage[] | undefined,
): Promise<PlannedTask[]> {
  if (!packages) {
    return graph.lookUp(name).catch(async (error: unknown) => {
      const below = await graph
        .packagesBelow()
        .then((all) => graph.inPackages(name, all))
        .catch(() => []);
      if (!(error instanceof UsageError) || below.length === 0) throw error;
      const hint = `To run it in the packages: taskrunner -r ${quoteWord(name)}`;
      throw new UsageError(error.message, hint);
    });
  }
  const found = await graph.inPackages(name, packages);
  // It is fine if the chosen packages lack the task, but a name that no package has is a typo.
  if (found.length > 0 || (await graph.inAllPackages(name)).length > 0) return found;
  throw await graph.unknownInPackages(name);
}

/** Lists what absent tasks need, unless the present ones need it too. */
function needsOfAbsent(found: readonly PlannedTask[]): PlannedTask[] {
  if (!found.some(isAbsent)) return [];
  const present = found.filter((task) => !isAbsent(task));
  const covered = withAllUsed(present);
  const needs = throughAbsent(found).filter((task) => !isAbsent(task) && !covered.has(task));
  // A service that only an absent task needs would keep the run from ending.
  const serves = (task: PlannedTask) =>
    task.task.service || (isGroup(task) && servicesOf(task).length > 0);
  return present.length > 0 ? needs.filter((task) => !serves(task)) : needs;
}

/** Makes each task need the same-named tasks of the chosen packages that its package depends on. */
async function orderByPackage(graph: TaskGraph, tasks: readonly PlannedTask[]): Promise<void> {
  const key = (root: string, name: string) => `${root}\0${name}`;
  const chosen = new Map(tasks.map((one) => [key(one.project.root, one.task.name), [one]]));
  // A task from `packageTasks` is ordered by its `needs` alone.
  for (const planned of tasks.filter(({ task }) => !task.entry)) {
    const earlier = await graph.inDependencies(
      planned.project,
      ({ root }) => chosen.get(key(root, planned.task.name)) ?? [],
    );
    planned.needs = [...new Set([...planned.needs, ...earlier])];
  }
}

/** Lists the named tasks and their services. Tasks that start together keep their order. */
function withoutNeeds(stages: readonly PlannedTask[][], everything: PlannedTask[]): PlannedTask[] {
  const rank = new Map(everything.map((task, index) => [task, index]));
  const byRank = (a: PlannedTask, b: PlannedTask) => (rank.get(a) ?? 0) - (rank.get(b) ?? 0);
  const roots = stages.flatMap((stage) => stage.toSorted(byRank));
  return inOrder(roots, (task) => needsToRun({ only: true }, task));
}

function inOrder(
  roots: readonly PlannedTask[],
  needsOf: (task: PlannedTask) => PlannedTask[],
): PlannedTask[] {
  const ordering = orderByNeeds(roots, needsOf);
  if (!ordering.cycle) return ordering.order;
  throw new UsageError(
    `These tasks wait for each other: ${ordering.cycle.map(({ name }) => name).join(' → ')}.`,
    'Remove one of the needs, task steps or package dependencies that form the cycle.',
  );
}
