import type { ParamValues } from './context.js';
import { reach } from './graph.js';
import type { Host, Project } from './project.js';
import type { Task } from './task.js';

export interface PlannedTask {
  /** Unique in the plan, and valid on the command line: `build`, or `package#build`. */
  name: string;
  task: Task;
  project: Project;
  /** Complete also under `--only`. */
  needs: PlannedTask[];
  /** The tasks that its `task` steps call, by the name in the step. */
  calls: Map<string, PlannedTask>;
  /** The arguments after `--`. Empty unless the task was named. */
  args: readonly string[];
  /** Settled before the run. */
  params: ParamValues;
  /** What `on` stands for. Settled before the run. */
  hosts?: readonly Host[];
}

export interface Plan {
  /** The project that the run was started in. */
  project: Project;
  /** The named tasks. Stages run in order, and the tasks of one stage side by side. */
  stages: readonly (readonly PlannedTask[])[];
  /** What is named or needed, each after its needs. */
  tasks: readonly PlannedTask[];
  /** `tasks`, and all that their `task` steps may call or need. */
  reachable: readonly PlannedTask[];
  /** `--only`: needs are not run, services aside. */
  only: boolean;
}

/** The needs of a task that this plan runs. */
export function needsToRun(plan: Pick<Plan, 'only'>, task: PlannedTask): PlannedTask[] {
  return plan.only ? servicesOf(task) : task.needs;
}

/** As `needsToRun`, but under `--only` tasks that are named together still keep their order. */
export function needsInStage(
  plan: Plan,
  stage: ReadonlySet<PlannedTask>,
  task: PlannedTask,
): PlannedTask[] {
  return plan.only
    ? [...servicesOf(task), ...task.needs.filter((need) => stage.has(need))]
    : task.needs;
}

/** What a task needs or calls. Given a plan, only what that plan runs. */
export function usedBy(
  task: PlannedTask,
  plan: Pick<Plan, 'only'> = { only: false },
): PlannedTask[] {
  return [...needsToRun(plan, task), ...task.calls.values()];
}

/** The tasks, and all that they need or call at any depth. */
export function withAllUsed(
  tasks: Iterable<PlannedTask>,
  plan?: Pick<Plan, 'only'>,
): Set<PlannedTask> {
  return reach(tasks, (task) => usedBy(task, plan));
}

/** The task, and all that it calls at any depth. */
export function withAllCalled(task: PlannedTask): Set<PlannedTask> {
  return reach([task], ({ calls }) => calls.values());
}

export function isGroup({ task }: PlannedTask): boolean {
  return task.steps.length === 0;
}

/** The services that a task needs, itself or through groups. */
export function servicesOf(task: PlannedTask): PlannedTask[] {
  const reached = reach(task.needs, (need) => (isGroup(need) ? need.needs : []));
  return [...reached].filter((need) => need.task.service);
}
