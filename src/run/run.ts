import { availableParallelism } from 'node:os';
import type { Audit, Cache, TaskSurroundings } from '../model/cache.js';
import { type Listener, type NoticeLevel, type TaskRef } from '../model/events.js';
import { hostLabel } from '../model/host.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import type { Host } from '../model/project.js';
import type { Failure } from '../model/report.js';
import type { Tracer } from '../process/machine.js';
import type { HostEngine } from './engine.js';
import { StopReason, stopController } from './stopping.js';
import type { RunOptions } from './options.js';
import type { Progress } from './resume/progress.js';
import type { Mask } from './secrets/mask.js';
import { Slots } from './schedule/slots.js';

const LEAST_DEFAULT_CONCURRENCY = 4;

/** Holds the state that all tasks of one run share. */
export class Run {
  readonly emit: Listener;
  readonly concurrency: number;
  readonly slots: Slots;
  /** These failures are final: nothing will retry or allow them. The earliest comes first. */
  readonly failures = new Set<Failure>();
  /** An interrupt aborts this. */
  readonly interrupt;
  /** An interrupt or `--fail-fast` aborts this. */
  readonly work;
  /** Only this stops clean-up steps. */
  readonly forced;
  secrets: ReadonlyMap<PlannedTask, Readonly<Record<string, string>>> = new Map();
  mask: Mask | undefined;
  cache: Cache<Tracer> | undefined;
  audit: Audit<Tracer> | undefined;
  progress: Progress = new Map();
  /** The cache reads a started task's folder and variables here, so they are computed only once. */
  readonly surroundings = new Map<PlannedTask, () => TaskSurroundings>();
  readonly #cleanUps: (() => void)[] = [];
  readonly #startedAt: number;
  readonly #hosts = new Map<string, Promise<HostEngine>>();

  constructor(
    readonly plan: Plan,
    readonly options: RunOptions,
  ) {
    this.emit = options.listener;
    this.#startedAt = options.clock.now();
    this.concurrency =
      options.concurrency ??
      plan.project.concurrency ??
      Math.max(availableParallelism(), LEAST_DEFAULT_CONCURRENCY);
    this.slots = new Slots(this.concurrency);
    this.forced = stopController(options.forced);
    this.interrupt = stopController(options.signal, this.forced.signal);
    this.work = stopController(this.interrupt.signal);
  }

  /** Returns the milliseconds since the run started. */
  now(): number {
    return this.options.clock.now() - this.#startedAt;
  }

  /** Gives the reason why no more tasks may start, or `undefined` while they may. */
  get closedBecause(): string | undefined {
    const [first] = this.failures;
    if (first && !this.options.keepGoing) return `${first.task} failed`;
    return this.work.signal.aborted ? 'the run was stopped' : undefined;
  }

  readonly fail = (failure: Failure): void => {
    this.failures.add(failure);
    if (this.options.failFast) this.work.stop(new StopReason(`${failure.task} failed`));
  };

  hide = <Text extends string | undefined>(text: Text): Text =>
    (text && this.mask ? this.mask.text(text) : text) as Text;

  notice = (level: NoticeLevel, message: string, task?: TaskRef): void =>
    void this.emit({ type: 'notice', level, message: this.hide(message), task });

  onClose(cleanUp: () => void): void {
    this.#cleanUps.push(cleanUp);
  }

  /** All tasks that use a host share one connection to it. */
  hostEngine(host: Host): Promise<HostEngine> {
    const key =
      hostLabel(host) + JSON.stringify([host.identityFile, host.forwardAgent, host.options]);
    const engine = this.#hosts.get(key) ?? this.options.engine.connect(host);
    this.#hosts.set(key, engine);
    return engine;
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#hosts.values()].map(async (host) => (await host).close()));
    for (const one of [this.forced, this.interrupt, this.work]) one.dispose();
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }
}
