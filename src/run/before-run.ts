import { resolve } from 'node:path';
import type { TaskSurroundings } from '../model/cache.js';
import type { Computed } from '../model/context.js';
import { messageOf, UsageError } from '../model/errors.js';
import { hostProblem, parseHost } from '../model/host.js';
import { didYouMean } from '../model/text/nearest-name.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import type { Host } from '../model/project.js';
import { realClock } from '../process/clock.js';
import { resolveSettings, valueOf } from './task/prepare.js';
import type { Engine } from './engine.js';
import { newTaskRun, type RunControl } from './task/task-run.js';
import { DEFAULT_SETTINGS } from './task/resolved-settings.js';
import { surroundingsAt } from './task/surroundings.js';
import { Run } from './run.js';
import { withSideAttempt } from './step/step-attempt.js';
import { NO_SLOT } from './schedule/slots.js';
import { implicitStepRef, type StepContext } from './step/step-ref.js';

/** Works out what has to be known about a task before the run. No secret has been fetched yet. */
export class BeforeRun {
  readonly #run: Run;

  constructor(
    private readonly plan: Plan,
    engine: Engine,
  ) {
    this.#run = new Run(plan, {
      engine,
      clock: realClock,
      keepOutput: true,
      listener: (event) =>
        event.type === 'output' ? engine.print('stderr', event.chunk) : undefined,
    });
  }

  /** Sets the `hosts` of each task with `on`. */
  async settleHosts(): Promise<void> {
    for (const planned of this.plan.reachable) {
      const { on } = planned.task;
      if (on !== undefined)
        planned.hosts = hostsNamed(planned, await this.#setting(planned, 'on', on));
    }
  }

  /** Lists the questions that the user has to confirm. A `confirm` function may decline to ask. */
  async questions(): Promise<{ task: string; question: string }[]> {
    const questions = [];
    for (const planned of this.plan.reachable) {
      const { confirm } = planned.task;
      const asked =
        confirm === undefined ? false : await this.#setting(planned, 'confirm', confirm);
      const question = typeof asked === 'string' ? asked : `Run ${planned.name}?`;
      if (asked) questions.push({ task: planned.name, question });
    }
    return questions;
  }

  readonly surroundings = (planned: PlannedTask): Promise<TaskSurroundings> =>
    this.#inContext(planned, DEFAULT_SETTINGS, async (context) =>
      surroundingsAt(
        context.taskRun,
        await resolveSettings(context, planned.task.settings, 'taskEnv'),
      ),
    );

  #setting<Value>(planned: PlannedTask, key: string, setting: Computed<Value>): Promise<Value> {
    const { env } = planned.task.settings;
    const resolved = { ...DEFAULT_SETTINGS, taskEnv: typeof env === 'object' ? [env] : [] };
    return this.#inContext(planned, resolved, (context) =>
      withSideAttempt(context, (attempt) => valueOf(attempt, setting)),
    ).catch((error: unknown) => {
      throw new UsageError(
        `The \`${key}\` function of "${planned.name}" threw: ${messageOf(error)}`,
      );
    });
  }

  #inContext<Value>(
    planned: PlannedTask,
    resolved: StepContext['resolved'],
    work: (context: StepContext) => Promise<Value>,
  ): Promise<Value> {
    const taskRun = newTaskRun(this.#run, planned);
    const { signal } = this.#run.work;
    const call = () => Promise.reject(new Error('No task can be called before the run.'));
    const control: RunControl = { signal, fail: () => {}, slot: NO_SLOT, alone: false, call };
    const ref = implicitStepRef(taskRun, 'setting', resolved, control);
    return work({ taskRun, ref, resolved, control }).finally(() => this.#run.close());
  }
}

function hostsNamed({ name, project }: PlannedTask, on: unknown): Host[] {
  const refuse = (problem: string, hint?: string) =>
    new UsageError(`"${name}" can't run on ${JSON.stringify(on)}: ${problem}.`, hint);
  if (typeof on !== 'string') throw refuse('`on` must be a string, or a function that returns one');
  const hosts = project.hosts.get(on) ?? (on.includes('@') ? [parseHost(on)] : undefined);
  if (!hosts)
    throw refuse(
      'that is neither a group in `hosts` nor a user@host',
      didYouMean(on, project.hosts.keys()),
    );
  if (hosts.length === 0) throw refuse('that group is empty');
  return hosts.map((host) => {
    const problem = hostProblem(host);
    if (problem) throw refuse(problem);
    const { identityFile } = host;
    const isRelative = identityFile !== undefined && !identityFile.startsWith('~');
    return isRelative ? { ...host, identityFile: resolve(project.root, identityFile) } : host;
  });
}
