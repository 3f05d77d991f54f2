import { orderByNeeds } from '../../model/graph.js';
import { isGroup, needsInStage, needsToRun, type PlannedTask } from '../../model/plan.js';
import type { Failure, TaskReport } from '../../model/report.js';
import { tasksRunningAlone } from '../../plan/overlap.js';
import { type Ending, failed, isBlocking, skipped, worstOf } from '../task/ending.js';
import type { Call, RunControl } from '../task/task-run.js';
import type { TaskLocks } from './locks.js';
import { runTask } from '../task/run-task.js';
import type { Run } from '../run.js';
import type { Services } from '../services/services.js';
import { NO_SLOT, type Slot } from './slots.js';
import { endTask, newTaskRun } from '../task/task-frame.js';

/** What became of a wish for a task: whether those who need it may start, and if not, why. */
type Result =
  | { met: true }
  | { met: false; started: boolean; reason: string; failure?: Failure; inService?: boolean };

/** Who wants a task: the plan, or a `task` step, which goes on although the run has failed. */
interface Requester {
  signal: AbortSignal;
  closedBecause: () => string | undefined;
  alone: ReadonlySet<PlannedTask>;
  needsOf: (task: PlannedTask) => readonly PlannedTask[];
  /** These start together, however many they are. */
  unbounded?: ReadonlySet<PlannedTask>;
  call?: Call;
}

/** Decides what starts when. Each task that is named or needed runs once, after its needs. */
export class Scheduler {
  readonly #requests = new Map<PlannedTask, { requester: Requester; result: Promise<Result> }>();
  readonly #planned: ReadonlySet<PlannedTask>;
  readonly #reports = new Map<PlannedTask, TaskReport>();

  constructor(
    private readonly run: Run,
    private readonly services?: Services,
    private readonly locks?: TaskLocks,
  ) {
    this.#planned = new Set(run.plan.tasks);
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
      const wasExcused =
        report?.failure && !this.#planned.has(task) && !this.run.failures.has(report.failure);
      return wasExcused ? { ...report, allowed: true } : (report ?? []);
    });
  }

  async #ensure(task: PlannedTask, requester: Requester): Promise<Result> {
    for (;;) {
      let request = this.#requests.get(task);
      if (!request) {
        // Deferred, so that a long chain of needs doesn't grow the stack.
        request = {
          requester,
          result: Promise.resolve().then(() => this.#fulfil(task, requester)),
        };
        this.#requests.set(task, request);
      }
      const result = await request.result;
      if (!this.#earnsAnotherGo(task, result, request.requester, requester)) return result;
      if (this.#requests.get(task) === request) this.#requests.delete(task);
    }
  }

  /** A running step still gets a need that was given up, and its retry one that failed for it alone. */
  #earnsAnotherGo(task: PlannedTask, result: Result, first: Requester, next: Requester): boolean {
    if (result.met || !next.call || first === next || next.signal.aborted) return false;
    if (!result.started || !result.failure) return true;
    const [earlier, { origin, caller }] = [first.call, next.call];
    return (
      !this.#planned.has(task) && earlier?.origin === origin && earlier.caller.host === caller.host
    );
  }

  async #fulfil(task: PlannedTask, requester: Requester): Promise<Result> {
    const { run } = this;
    try {
      if (run.options.upToDate?.has(task.name))
        return this.#record(task, this.#end(task, skipped('up to date')));
      const unmet = await this.#meetNeeds(task, requester);
      if (unmet) return { ...unmet, started: false };
      const start = (slot: Slot) => this.#start(task, requester, slot);
      const isFree = task.task.service || isGroup(task) || requester.unbounded?.has(task);
      const inSlot = () =>
        isFree ? start(NO_SLOT) : run.slots.holding(start, requester.call !== undefined);
      return await (this.locks?.inTurn(task, NO_SLOT, inSlot) ?? inSlot());
    } finally {
      if (!task.task.service || !this.services?.has(task)) await this.services?.doneWith(task);
    }
  }

  async #meetNeeds(task: PlannedTask, requester: Requester) {
    const results = await Promise.all(
      requester.needsOf(task).map((need) => this.#ensure(need, requester)),
    );
    const unmet = results.filter((result) => !result.met);
    const worst = unmet.find(({ failure }) => failure) ?? unmet[0];
    return worst && { ...worst, inService: worst.inService && worst.started };
  }

  async #start(task: PlannedTask, requester: Requester, slot: Slot): Promise<Result> {
    const { run, services } = this;
    const reason = requester.closedBecause();
    if (reason !== undefined) return { met: false, started: false, reason };
    const taskRun = newTaskRun(run, task);
    const alone = requester.alone.has(task);
    // What only a step asked for fails that step, which may allow it.
    const fail =
      requester.call && !this.#planned.has(task) ? requester.call.control.fail : run.fail;
    const control: RunControl = { signal: requester.signal, fail, slot, alone, call: this.#call };
    if (!services) return this.#record(task, await runTask(taskRun, control));
    if (!task.task.service) {
      return this.#record(
        task,
        await services.relyingOn(task, control, (own) => runTask(taskRun, own)),
      );
    }
    const ended = await services.start(taskRun, control);
    return ended ? this.#record(task, ended) : { met: true };
  }

  readonly #call = async (call: Call): Promise<Ending> => {
    const { run, services } = this;
    const { planned, control, resolved, caller, step } = call;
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
      if (unmet) return failed(caller, step, { kind: 'error', message: unmet.reason, exitCode: 1 });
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
    // A service talks at any time, so only one that is the whole plan is alone.
    if (this.services && plan.reachable.length > 1) return new Set();
    const isSerial = concurrency === 1 && (!options.parallel || options.concurrency === 1);
    return new Set(isSerial ? tasks : tasksRunningAlone(tasks, needsOf));
  }

  #record(task: PlannedTask, report: TaskReport): Result {
    this.#reports.set(task, report);
    if (!isBlocking(report)) return { met: true };
    const { failure, status } = report;
    const reason = `${task.name} ${status === 'failed' ? 'failed' : 'was cancelled'}`;
    return { met: false, started: true, reason, failure, inService: task.task.service };
  }

  async #reportIfNeverStarted(task: PlannedTask): Promise<void> {
    if (this.#reports.has(task)) return;
    const result = await this.#requests.get(task)?.result;
    const unmet = result?.met === false ? result : undefined;
    const taskRun = newTaskRun(this.run, task);
    const { failure, inService } = unmet ?? {};
    const message = `it needs the service ${failure?.task}, which failed`;
    const ending =
      failure && inService
        ? failed(taskRun, undefined, { kind: 'error', message, exitCode: failure.exitCode })
        : skipped(unmet?.reason ?? 'nothing asked for it');
    this.#reports.set(task, endTask(taskRun, ending));
  }

  #end(task: PlannedTask, ending: Ending): TaskReport {
    return endTask(newTaskRun(this.run, task), ending);
  }
}
