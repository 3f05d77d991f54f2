import type { StepReport } from '../../model/report.js';
import type { Action, Step } from '../../model/task.js';
import type { Ending } from '../task/ending.js';
import type { RunControl } from '../task/task-run.js';
import type { ResolvedSettings } from '../task/resolved-settings.js';
import type { StepAttempt } from '../step/step-attempt.js';

/** Runs a step that is nested inside another. */
export type RunBranch = (
  step: Step,
  index: number,
  resolved: ResolvedSettings,
  control: RunControl,
) => Promise<StepReport>;

export interface ActionContext {
  attempt: StepAttempt;
  step: Step;
  runBranch: RunBranch;
}

/** Carries out one kind of step. It may fail by throwing. */
export type Performer<Kind extends Action['kind']> = (
  action: Action & { kind: Kind },
  context: ActionContext,
) => Promise<Ending>;
