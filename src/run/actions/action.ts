import type { StepReport } from '../../model/report.js';
import type { Action, Step } from '../../model/task.js';
import type { Ending } from '../task/ending.js';
import type { Scope } from '../task/frame.js';
import type { Place } from '../task/place.js';
import type { Site } from '../step/site.js';

/** Runs a step that stands inside another. */
export type RunBranch = (
  step: Step,
  index: number,
  place: Place,
  scope: Scope,
) => Promise<StepReport>;

export interface Job {
  site: Site;
  step: Step;
  runBranch: RunBranch;
}

/** Carries out one kind of step. It may fail by throwing. */
export type Performer<Kind extends Action['kind']> = (
  action: Action & { kind: Kind },
  job: Job,
) => Promise<Ending>;
