import { orderByNeeds } from '../../model/graph.js';
import { isGroup, needsInStage, needsToRun, type PlannedTask } from '../../model/plan.js';
import type { Ending, TaskReport } from '../../model/report.js';
import { tasksRunningAlone } from '../../plan/overlap.js';
import {
  endTask,
  failed,
  isBlocking,
  skipped,
  StepError,
  SUCCESS,
  worstOf,
} from '../task/ending.js';
import { type Call, newTaskRun, type RunControl } from '../task/task-run.js';
import type { TaskLocks } from './locks.js';
import { runTask } from '../task/run-task.js';
import type { Run } from '../run.js';
import type { Services } from '../services/services.js';
import { SlotWatch } from './slot-watch.js';
import { NO_SLOT, type Slot } from './slots.js';

/** Whoever wants a task run: the plan, or a `task` step, which goes on even if the run has failed. */
interface Requester {
  signal: AbortSignal;
  closedBecause: () => string | undefined;
  alone: ReadonlySet<PlannedTask>;
  needsOf: (task: PlannedTask) => readonly PlannedTask[];
  /** These tasks start together, without regard to the concurrency limit. */
  unbounded?: ReadonlySet<PlannedTask>;
  call?: Call;
}

/** Decides what starts when. Each named or needed task runs once, after its dependencies. */
export class Scheduler {
  readonly #requests = new Map<PlannedTask, { requester: Requester; ending: Promise<Ending> }>();
  readonly #planned: ReadonlySet<PlannedTask>;
  readonly #slotWatch: SlotWatch;
  readonly #reports = new Map<PlannedTask, TaskReport>();

  constructor(
    private readonly run: Run,
    private readonly services?: Services,
    private readonly locks?: TaskLocks,
  ) {
    this.#planned = new Set(run.plan.tasks);
    this.#slotWatch = new SlotWatch(run);
  }

  async runAll(): Promise<TaskReport[]> {
    const { plan, options, work } = this.run;
    for (const stage of plan.stages) {
      const named = new Set(stage);
      const needsOf = (task: PlannedTask) => needsInStage(plan, named, task);
      const requester: Requester = {
        signal: work.signal,
        closedBecause: () => this.run.closedBecause,
        alone: this.#aloneAmong(stage, needsOf),
        needsOf,
        unbounded: options.parallel && options.concurrency === undefined ? named : undefined,
      };
      await Promise.all(stage.map((task) => this.#ensure(task, requester)));
    }
    await this.services?.finish(this.#reports);
    for (const task of plan.tasks) await this.#reportIfNeverStarted(task);
    return plan.reachable.flatMap((task) => {
      const report = this.#reports.get(task);
      const wasAllowed =
        report?.failure && !this.#planned.has(task) && !this.run.failures.has(report.failure);
      return wasAllowed ? { ...report, allowed: true } : (report ?? []);
    });
  }

  async #ensure(task: PlannedTask, requester: Requester): Promise<Ending> {
    for (;;) {
      let request = this.#requests.get(task);
      if (!request) {
        // The start is deferred, so that a long chain of dependencies doesn't overflow the stack.
        request = {
          requester,
          ending: Promise.resolve().then(() => this.#runAfterNeeds(task, requester)),
        };
        this.#requests.set(task, request);
      }
      const ending = await request.ending;
      if (!this.#shouldRunAgain(task, ending, request.requester, requester)) return ending;
      if (this.#requests.get(task) === request) this.#requests.delete(task);
    }
  }

  /**
   * A `task` step starts a dependency again if it was given up for another requester. The step's
   * retry also repeats a dependency that failed, provided that the plan doesn't need it too.
   */
  #shouldRunAgain(task: PlannedTask, ending: Ending, first: Requester, next: Requester): boolean {
    if (!isBlocking(ending) || !next.call || first === next || next.signal.aborted) return false;
    if (!this.#hasRun(task, ending) || !ending.failure) return true;
    const [earlier, { origin, caller }] = [first.call, next.call];
    return (
      !this.#planned.has(task) && earlier?.origin === origin && earlier.caller.host === caller.host
    );
  }

  async #runAfterNeeds(task: PlannedTask, requester: Requester): Promise<Ending> {
    const { run } = this;
    try {
      if (run.options.upToDate?.has(task.name))
        return this.#record(task, endTask(newTaskRun(run, task), skipped('up to date')));
      const unmet = await this.#meetNeeds(task, requester);
      if (unmet) return unmet;
      const start = (slot: Slot) => this.#start(task, requester, slot);
      const isFree = task.task.service || isGroup(task) || requester.unbounded?.has(task);
      const inSlot = () =>
        isFree
          ? start(NO_SLOT)
          : this.#slotWatch.holding(task, start, requester.call !== undefined);
      return await (this.locks?.inTurn(task, NO_SLOT, inSlot) ?? inSlot());
    } finally {
      if (!task.task.service || !this.services?.has(task)) await this.services?.doneWith(task);
    }
  }

  /** Runs a task's dependencies. If one blocks the task, returns the task's own ending. */
  async #meetNeeds(task: PlannedTask, requester: Requester): Promise<Ending | undefined> {
    const blockers = await Promise.all(
      requester.needsOf(task).map(async (need): Promise<Ending | undefined> => {
        const ending = await this.#ensure(need, requester);
        if (!isBlocking(ending)) return undefined;
        if (!this.#hasRun(need, ending)) return ending;
        const reason = `${need.name} ${ending.status === 'failed' ? 'failed' : 'was cancelled'}`;
        return { status: 'cancelled', reason, failure: ending.failure };
      }),
    );
    return blockers.find((blocker) => blocker?.failure) ?? blockers.find(Boolean);
  }

  async #start(task: PlannedTask, requester: Requester, slot: Slot): Promise<Ending> {
    const { run, services } = this;
    const reason = requester.closedBecause();
    if (reason !== undefined) return { status: 'cancelled', reason };
    const taskRun = newTaskRun(run, task);
    const alone = requester.alone.has(task);
    // A task that only a step asked for fails that step, which may allow the failure.
    const fail =
      requester.call && !this.#planned.has(task) ? requester.call.control.fail : run.fail;
    const control: RunControl = { signal: requester.signal, fail, slot, alone, call: this.#call };
    if (services && task.task.service) {
      const ended = await services.start(taskRun, control);
      return ended ? this.#record(task, ended) : SUCCESS;
    }
    const work = (own: RunControl) => runTask(taskRun, own);
    return this.#record(task, await (services?.relyingOn(task, control, work) ?? work(control)));
  }

  readonly #call = async (call: Call): Promise<Ending> => {
    const { run, services } = this;
    const { planned, control, resolved } = call;
    const needsOf = (task: PlannedTask) => needsToRun(run.plan, task);
    if (needsOf(planned).length > 0) {
      const unmet = await control.slot.lend(() =>
        this.#meetNeeds(planned, {
          signal: control.signal,
          closedBecause: () => (control.signal.aborted ? 'the run was stopped' : undefined),
          alone: control.alone ? this.#aloneAmong([planned], needsOf) : new Set(),
          needsOf,
          call,
        }),
      );
      if (unmet?.failure) return { status: 'failed', failure: unmet.failure };
      control.signal.throwIfAborted();
      if (unmet?.reason !== undefined) throw new StepError(unmet.reason);
    }
    const taskRun = newTaskRun(run, planned, call);
    const start = (own: RunControl) => {
      const work = () => runTask(taskRun, own, resolved);
      return this.locks?.inTurn(planned, control.slot, work) ?? work();
    };
    const report = await (services ? services.relyingOn(planned, control, start) : start(control));
    const { status, reason, failure, allowed, steps } = report;
    if (status === 'skipped' || allowed) return { status, reason, failure, allowed, steps };
    return { ...worstOf([report]), steps };
  };

  #aloneAmong(roots: readonly PlannedTask[], needsOf: Requester['needsOf']): Set<PlannedTask> {
    const isNew = (task: PlannedTask) => !this.#reports.has(task);
    const ordering = orderByNeeds(roots.filter(isNew), (task) => needsOf(task).filter(isNew));
    const tasks = ordering.cycle ? [] : ordering.order;
    const { concurrency, options, plan } = this.run;
    // A service may print at any time, so a task is alone only if it is the whole plan.
    if (this.services && plan.reachable.length > 1) return new Set();
    const isSerial = concurrency === 1 && (!options.parallel || options.concurrency === 1);
    return new Set(isSerial ? tasks : tasksRunningAlone(tasks, needsOf));
  }

  #record(task: PlannedTask, report: TaskReport): TaskReport {
    this.#reports.set(task, report);
    return report;
  }

  /** A task that never started has an ending, but no report. */
  #hasRun(task: PlannedTask, ending: Ending): boolean {
    return this.#reports.get(task) === ending;
  }

  /** Such a task counts as skipped, unless it needs a service that failed. */
  async #reportIfNeverStarted(task: PlannedTask): Promise<void> {
    if (this.#reports.has(task)) return;
    const { failure, reason } = (await this.#requests.get(task)?.ending) ?? {};
    const isCause = (need: PlannedTask) =>
      need.task.service && this.#reports.get(need)?.failure === failure;
    const taskRun = newTaskRun(this.run, task);
    const message = `it needs the service ${failure?.task}, which failed`;
    const ending =
      failure && task.needs.some(isCause)
        ? failed(taskRun, undefined, { kind: 'error', message, exitCode: failure.exitCode })
        : skipped(reason ?? 'nothing asked for it');
    this.#record(task, endTask(taskRun, ending));
  }
}
