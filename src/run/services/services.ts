import { isGroup, type PlannedTask, servicesOf, withAllUsed } from '../../model/plan.js';
import type { TaskReport } from '../../model/report.js';
import type { TaskRun, RunControl } from '../task/task-run.js';
import { onAbort, stopController } from '../stopping.js';
import type { Run } from '../run.js';
import { type RunningService, ServicePool } from './pool.js';
import { startService } from './start-service.js';

/** Keeps each service of a run up for as long as anything needs it. */
export class Services {
  readonly #pool: ServicePool;
  readonly #started = new Map<PlannedTask, RunningService>();
  readonly #reused = new Set<PlannedTask>();
  /** Maps each service to the tasks that still need it. */
  readonly #users = new Map<PlannedTask, Set<PlannedTask>>();
  /** The user asked for these services themselves, so they run until the run is interrupted. */
  readonly #pinned: Set<PlannedTask>;

  constructor(private readonly run: Run) {
    const { plan, options } = run;
    this.#pool = options.services ?? new ServicePool();
    for (const task of plan.tasks) {
      for (const service of this.#servicesFor(task)) this.#usersOf(service).add(task);
    }

    const named = plan.stages.flat();
    const forGroupsAlone = named
      .filter(isGroup)
      .flatMap(servicesOf)
      .filter((service) => [...this.#usersOf(service)].every(isGroup));
    this.#pinned = new Set([...named.filter(({ task }) => task.service), ...forGroupsAlone]);
  }

  has(service: PlannedTask): boolean {
    return this.#started.has(service);
  }

  /** Resolves to `undefined` once the service is ready, or to its report if it ends first. */
  async start(taskRun: TaskRun, control: RunControl): Promise<TaskReport | undefined> {
    const { planned } = taskRun;
    // A service that failed and is being retried can't be relied on, so it starts afresh.
    const kept = this.#pool.get(planned.name);
    if (kept?.lost.aborted) await kept.stop();
    let service = kept?.lost.aborted ? undefined : kept;
    if (service) this.#reused.add(planned);
    else {
      const dependenciesLost = servicesOf(planned).map((need) => this.#started.get(need)?.lost);
      const isNeeded = () => !this.#pinned.has(planned) || this.#usersOf(planned).size > 0;
      service = startService(taskRun, control, { dependenciesLost, isNeeded });
      this.#pool.add(planned.name, service);
    }
    this.#started.set(planned, service);
    for (const need of servicesOf(planned)) this.#usersOf(need).add(planned);
    void service.ended.then(() => this.doneWith(planned));
    return service.ready;
  }

  /** Runs a task so that it fails when a service that it needs is lost. */
  async relyingOn(
    task: PlannedTask,
    control: RunControl,
    work: (control: RunControl) => Promise<TaskReport>,
  ) {
    const lost = servicesOf(task).map((service) => this.#started.get(service)?.lost);
    const { signal, dispose } = stopController(control.signal, ...lost);
    return work({ ...control, signal }).finally(dispose);
  }

  async doneWith(task: PlannedTask): Promise<void> {
    const unused = [...this.#users].filter(([, users]) => users.delete(task) && users.size === 0);
    if (this.run.options.services) return;
    const stops = unused.map(async ([service]) => {
      if (!this.#pinned.has(service)) await this.#started.get(service)?.stop();
    });
    await Promise.all(stops);
  }

  /** Waits for the pinned services and then stops the rest. All other tasks have ended by now. */
  async finish(reports: Map<PlannedTask, TaskReport>): Promise<void> {
    if (!this.run.options.services) {
      await this.#whilePinnedRun();
      await this.#pool.stop();
    }
    for (const [task, service] of this.#started) {
      if (this.run.interrupt.signal.aborted) await service.ended;
      const isRunning = this.#pool.get(task.name) === service;
      const report = isRunning ? service.interim() : await service.ended;
      reports.set(task, this.#reused.has(task) ? { ...report, tries: 0 } : report);
    }
  }

  async #whilePinnedRun(): Promise<void> {
    const { run } = this;
    const running = new Set([...this.#pinned].flatMap((task) => this.#started.get(task) ?? []));
    const all = new Set(this.#started.values());
    let unhook = () => {};
    const stopped = new Promise<void>((resolve) => (unhook = onAbort(run.work.signal, resolve)));
    while (running.size > 0 && run.closedBecause === undefined) {
      const ended = [...all].map((service) => service.ended.then(() => service));
      const service = await Promise.race([stopped, ...ended]);
      if (service) for (const set of [running, all]) set.delete(service);
    }
    unhook();
  }

  /** Lists the services that a task needs, and those of every task that its steps may call. */
  #servicesFor(task: PlannedTask): PlannedTask[] {
    const called = withAllUsed(task.calls.values(), this.run.plan);
    return [...servicesOf(task), ...[...called].filter((one) => one.task.service)];
  }

  #usersOf(service: PlannedTask): Set<PlannedTask> {
    const users = this.#users.get(service) ?? new Set();
    this.#users.set(service, users);
    return users;
  }
}
