import type { StepResult } from '../../model/context.js';
import type { PlannedTask } from '../../model/plan.js';

/** The captures and results that a successful step left for later steps. */
export interface PassedStep {
  vars: Record<string, string>;
  steps: Record<string, StepResult>;
}

/** How far a task got on one host. The state file stores these keys. */
export interface TaskProgress {
  /** The task's `if` let it start. It isn't asked again, as the steps may have changed the answer. */
  admitted: boolean;
  done: boolean;
  /** Each step has an entry at its position, which is `null` if it has to run again. */
  passed: (PassedStep | null)[];
}

/** The progress of each task, by host. A task without hosts uses the empty string. */
export type Progress = Map<PlannedTask, Map<string, TaskProgress>>;
