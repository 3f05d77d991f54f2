import { basename } from 'node:path';
import { UsageError } from '../model/errors.js';
import { orderByNeeds } from '../model/graph.js';
import { needsToRun, type Plan, type PlannedTask, usedBy } from '../model/plan.js';
import type { WorkspacePackage } from '../model/project.js';
import { quoteWord } from '../model/shell/quote.js';
import { isAbsent, needsOfAbsent, withoutAbsent } from './absent-tasks.js';
import { giveArguments } from './arguments.js';
import { withCompanions } from './companions.js';
import { misspeltEntries } from './misspelt-entries.js';
import { orderByPackage } from './package-order.js';
import { type Shard, shareOf } from './shard.js';
import type { TaskGraph } from './task-graph.js';
import { turboCallNotes, turboHint } from './turbo-hint.js';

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
  const warnings = giveArguments(withoutAbsent(new Set(found.flat())), args);
  if (shard) {
    const kinds = [withoutAbsent(found.flat()), found.flat().filter(isAbsent)];
    const share = new Set(kinds.flatMap((tasks) => shareOf(tasks, shard)));
    found = found.map((tasks) => tasks.filter((task) => share.has(task)));
  }
  await graph.link(found.flat());
  const named = found.map(withoutAbsent);
  for (const { name } of [...new Set(named.flat())].filter(
    (root) => names.includes(root.name) && !packages && isIdle(root),
  )) {
    warnings.push(`${name} has inputs but runs nothing: it has no "run" and no script.`);
  }

  const together: PlannedTask[][] = [];
  const staged = new Set<PlannedTask>();
  for (const tasks of found) {
    const present = withoutAbsent(tasks);
    const spansPackages =
      packages !== undefined || new Set(tasks.map((one) => one.project)).size > 1;
    if (spansPackages && !parallel) await orderByPackage(graph, present);
    const instead = await insteadOfAbsent(graph, tasks, !packages && !shard && tasks.length === 1);
    const all = only ? present : [...present, ...instead];
    if (spansPackages || instead.length > 0) together.push(all);
    else for (const task of all) if (!staged.has(task)) together.push([task]);
    for (const task of all) staged.add(task);
  }
  warnings.push(...graph.warnings);
  const stages: PlannedTask[][] = [];
  for (const stage of parallel ? [[...staged]] : together)
    if (stage.length > 0) stages.push(await withCompanions(graph, stage, only));
  const roots = [...new Set(stages.flat())];
  const everything = inOrder(roots, usedBy);
  const tasks = only ? withoutNeeds(stages, everything) : inOrder(roots, (task) => task.needs);
  const reachable = inOrder(tasks, (task) => usedBy(task, { only }));
  const projects = new Set([graph.project, ...reachable.map((task) => task.project)]);
  // Packages may share an env file.
  warnings.push(...new Set([...projects].flatMap((project) => project.warnings ?? [])));
  warnings.push(...reachable.flatMap(({ name }) => graph.project.taskWarnings?.get(name) ?? []));
  warnings.push(...(await misspeltEntries(graph, reachable, names)));
  if (!packages) warnings.push(...turboCallNotes(named.flat(), graph.project));
  return { plan: { project: graph.project, stages, tasks, reachable, only }, named, warnings };
}

/** Gives the tasks that run for the absent ones of a name. A name that nothing can answer is refused. */
async function insteadOfAbsent(graph: TaskGraph, found: readonly PlannedTask[], isAlone: boolean) {
  const absent = found.find(isAbsent);
  if (!absent) return [];
  const { task, project } = absent;
  const isInNoPackage =
    withoutAbsent(found).length === 0 && (await graph.inAllPackages(task.name)).every(isAbsent);
  const needs = needsOfAbsent(found, isInNoPackage);
  const isGroup = isInNoPackage && needs.length > 0;
  if (isGroup || !(isAlone || isInNoPackage)) return needs;

  const { name: packageName } = project.manifest ?? {};
  const owner = typeof packageName === 'string' ? packageName : project.root;
  const lack = `${isAlone ? `${owner} has no` : 'No package has a'} script "${task.name}"`;
  if (isAlone && task.name in Object(project.manifest?.scripts)) {
    throw new UsageError(
      `${basename(task.entry?.file ?? 'The config')} leaves out the script "${task.name}" of ${owner}.`,
      'Give it an entry of its own there, or run it with your package manager.',
    );
  }
  if (needs.length === 0) {
    throw new UsageError(
      `${lack}.`,
      'Add the script, or give its entry in "packageTasks" a "run".',
    );
  }
  graph.warnings.add(`${lack}, so only the needs of that task run.`);
  return needs;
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
      const hint =
        turboHint(graph.project, name) ??
        `To run it in the packages: taskrunner -r ${quoteWord(name)}`;
      throw new UsageError(error.message, hint);
    });
  }
  const found = await graph.inPackages(name, packages);
  // It is fine if the chosen packages lack the task, but a name that no package has is a typo.
  if (found.length > 0 || (await graph.inAllPackages(name)).length > 0) return found;
  throw await graph.unknownInPackages(name);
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
