import { orderByNeeds } from '../../model/graph.js';
import { isGroup, needsInStage, needsToRun, type PlannedTask } from '../../model/plan.js';
import type { Failure, TaskReport } from '../../model/report.js';
import { tasksRunningAlone } from '../../plan/overlap.js';
import { type Ending, failed, isTrouble, skipped, worstOf } from '../task/ending.js';
import type { Call, Scope } from '../task/frame.js';
import type { TaskLocks } from './locks.js';
import { runTask } from '../task/run-task.js';
import type { Run } from '../run.js';
import type { Services } from '../services/services.js';
import { NO_SLOT, type Slot } from './slots.js';
import { endTask, frameOf } from '../task/task-frame.js';

/** What became of a wish for a task: whether those who need it may start, and if not, why. */
type Result =
  | { met: true }
  | { met: false; started: boolean; reason: string; failure?: Failure; inService?: boolean };

/** Who wants a task: the plan, or a `task` step, which goes on although the run has failed. */
interface Demand {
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
  readonly #wishes = new Map<PlannedTask, { demand: Demand; result: Promise<Result> }>();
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
      const demand: Demand = {
        signal: work.signal,
        closedBecause: () => this.run.closedBecause,
        alone: this.#aloneAmong(stage, needsOf),
        needsOf,
        unbounded: options.parallel && options.concurrency === undefined ? named : undefined,
      };
      await Promise.all(stage.map((task) => this.#ensure(task, demand)));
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

  async #ensure(task: PlannedTask, demand: Demand): Promise<Result> {
    for (;;) {
      let wish = this.#wishes.get(task);
      if (!wish) {
        // Deferred, so that a long chain of needs doesn't grow the stack.
        wish = { demand, result: Promise.resolve().then(() => this.#fulfil(task, demand)) };
        this.#wishes.set(task, wish);
      }
      const result = await wish.result;
      if (!this.#earnsAnotherGo(task, result, wish.demand, demand)) return result;
      if (this.#wishes.get(task) === wish) this.#wishes.delete(task);
    }
  }

  /** A running step still gets a need that was given up, and its retry one that failed for it alone. */
  #earnsAnotherGo(task: PlannedTask, result: Result, first: Demand, next: Demand): boolean {
    if (result.met || !next.call || first === next || next.signal.aborted) return false;
    if (!result.started || !result.failure) return true;
    const [earlier, { origin, caller }] = [first.call, next.call];
    return (
      !this.#planned.has(task) && earlier?.origin === origin && earlier.caller.host === caller.host
    );
  }

  async #fulfil(task: PlannedTask, demand: Demand): Promise<Result> {
    const { run } = this;
    try {
      if (run.options.upToDate?.has(task.name))
        return this.#record(task, this.#end(task, skipped('up to date')));
      const unmet = await this.#meetNeeds(task, demand);
      if (unmet) return { ...unmet, started: false };
      const start = (slot: Slot) => this.#start(task, demand, slot);
      const isFree = task.task.service || isGroup(task) || demand.unbounded?.has(task);
      const inSlot = () =>
        isFree ? start(NO_SLOT) : run.slots.holding(start, demand.call !== undefined);
      return await (this.locks?.inTurn(task, NO_SLOT, inSlot) ?? inSlot());
    } finally {
      if (!task.task.service || !this.services?.has(task)) await this.services?.doneWith(task);
    }
  }

  async #meetNeeds(task: PlannedTask, demand: Demand) {
    const results = await Promise.all(
      demand.needsOf(task).map((need) => this.#ensure(need, demand)),
    );
    const unmet = results.filter((result) => !result.met);
    const worst = unmet.find(({ failure }) => failure) ?? unmet[0];
    return worst && { ...worst, inService: worst.inService && worst.started };
  }

  async #start(task: PlannedTask, demand: Demand, slot: Slot): Promise<Result> {
    const { run, services } = this;
    const reason = demand.closedBecause();
    if (reason !== undefined) return { met: false, started: false, reason };
    const frame = frameOf(run, task);
    const alone = demand.alone.has(task);
    // What only a step asked for fails that step, which may allow it.
    const fail = demand.call && !this.#planned.has(task) ? demand.call.scope.fail : run.fail;
    const scope: Scope = { signal: demand.signal, fail, slot, alone, call: this.#call };
    if (!services) return this.#record(task, await runTask(frame, scope));
    if (!task.task.service) {
      return this.#record(
        task,
        await services.relyingOn(task, scope, (own) => runTask(frame, own)),
      );
    }
    const ended = await services.start(frame, scope);
    return ended ? this.#record(task, ended) : { met: true };
  }

  readonly #call = async (call: Call): Promise<Ending> => {
    const { run, services } = this;
    const { planned, scope, place, caller, step } = call;
    const needsOf = (task: PlannedTask) => needsToRun(run.plan, task);
    if (needsOf(planned).length > 0) {
      const unmet = await scope.slot.lend(() =>
        this.#meetNeeds(planned, {
          signal: scope.signal,
          closedBecause: () => (scope.signal.aborted ? 'the run was stopped' : undefined),
          alone: scope.alone ? this.#aloneAmong([planned], needsOf) : new Set(),
          needsOf,
          call,
        }),
      );
      if (unmet?.failure) return { status: 'failed', failure: unmet.failure };
      scope.signal.throwIfAborted();
      if (unmet) return failed(caller, step, { kind: 'error', message: unmet.reason, exitCode: 1 });
    }
    const frame = frameOf(run, planned, call);
    const start = (own: Scope) => {
      const work = () => runTask(frame, own, place);
      return this.locks?.inTurn(planned, scope.slot, work) ?? work();
    };
    const report = await (services ? services.relyingOn(planned, scope, start) : start(scope));
    const { status, reason, failure, allowed, steps } = report;
    if (status === 'skipped' || allowed) return { status, reason, failure, allowed, steps };
    return { ...worstOf([report]), steps };
  };

  #aloneAmong(roots: readonly PlannedTask[], needsOf: Demand['needsOf']): Set<PlannedTask> {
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
    if (!isTrouble(report)) return { met: true };
    const { failure, status } = report;
    const reason = `${task.name} ${status === 'failed' ? 'failed' : 'was cancelled'}`;
    return { met: false, started: true, reason, failure, inService: task.task.service };
  }

  async #reportIfNeverStarted(task: PlannedTask): Promise<void> {
    if (this.#reports.has(task)) return;
    const result = await this.#wishes.get(task)?.result;
    const unmet = result?.met === false ? result : undefined;
    const frame = frameOf(this.run, task);
    const { failure, inService } = unmet ?? {};
    const message = `it needs the service ${failure?.task}, which failed`;
    const ending =
      failure && inService
        ? failed(frame, undefined, { kind: 'error', message, exitCode: failure.exitCode })
        : skipped(unmet?.reason ?? 'nothing asked for it');
    this.#reports.set(task, endTask(frame, ending));
  }

  #end(task: PlannedTask, ending: Ending): TaskReport {
    return endTask(frameOf(this.run, task), ending);
  }
}
