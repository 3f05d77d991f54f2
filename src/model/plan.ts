import type { ParamValues } from './context.js';
import { reach } from './graph.js';
import type { Host, Project } from './project.js';
import type { Task } from './task.js';

export interface PlannedTask {
  /** The name is unique in the plan, and valid on the command line: `build`, or `package#build`. */
  name: string;
  task: Task;
  project: Project;
  /** All needs are listed, even under `--only`. */
  needs: PlannedTask[];
  /** Its needs passed through the packages in these folders, which lack the needed script. */
  passedOver?: readonly string[];
  /** The tasks that its `task` steps call, by the name in the step. */
  calls: Map<string, PlannedTask>;
  /** The arguments after `--`. Only tasks named on the command line get them. */
  args: readonly string[];
  /** These are filled in before the run. */
  params: ParamValues;
  /** The hosts that `on` names. They are filled in before the run. */
  hosts?: readonly Host[];
}

export interface Plan {
  /** The project that the run was started in. */
  project: Project;
  /** The named tasks. Stages run in order, and the tasks of one stage side by side. */
  stages: readonly (readonly PlannedTask[])[];
  /** The tasks that are named or needed. Each comes after its needs. */
  tasks: readonly PlannedTask[];
  /** This is `tasks`, plus every task that their `task` steps may call or need. */
  reachable: readonly PlannedTask[];
  /** Under `--only`, needs are not run unless they are services. */
  only: boolean;
}

type OnlyOption = Pick<Plan, 'only'>;

/** Lists the needs of a task that this plan runs. */
export function needsToRun(plan: OnlyOption, task: PlannedTask): PlannedTask[] {
  return plan.only ? servicesOf(task) : task.needs;
}

/** Works like `needsToRun`, but under `--only` tasks that are named together keep their order. */
export function needsInStage(
  plan: Plan,
  stage: ReadonlySet<PlannedTask>,
  task: PlannedTask,
): PlannedTask[] {
  return plan.only
    ? [...servicesOf(task), ...task.needs.filter((need) => stage.has(need))]
    : task.needs;
}

/** Lists the tasks that a task needs or calls. Given a plan, it lists only those that will run. */
export function usedBy(task: PlannedTask, plan: OnlyOption = { only: false }): PlannedTask[] {
  return [...needsToRun(plan, task), ...task.calls.values()];
}

/** Collects the tasks and everything that they need or call, at any depth. */
export function withAllUsed(tasks: Iterable<PlannedTask>, plan?: OnlyOption): Set<PlannedTask> {
  return reach(tasks, (task) => usedBy(task, plan));
}

/** Collects the task and everything that it calls, at any depth. */
export function withAllCalled(task: PlannedTask): Set<PlannedTask> {
  return reach([task], ({ calls }) => calls.values());
}

export function isGroup({ task }: PlannedTask): boolean {
  return task.steps.length === 0;
}

/** Lists the services that a task needs, directly or through groups. */
export function servicesOf(task: PlannedTask): PlannedTask[] {
  const reached = reach(task.needs, (need) => (isGroup(need) ? need.needs : []));
  return [...reached].filter((need) => need.task.service);
}
