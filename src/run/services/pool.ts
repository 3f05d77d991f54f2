import type { TaskReport } from '../../model/report.js';

export interface RunningService {
  /** Resolves to `undefined` once the service is ready, or to its report if it ends first. */
  ready: Promise<TaskReport | undefined>;
  ended: Promise<TaskReport>;
  /** This is aborted if the service fails without having been asked to stop. */
  lost: AbortSignal;
  /** Returns a report for the service while it is still running. */
  interim(): TaskReport;
  /** Stops the service because it is no longer needed, which counts as a success. */
  stop(): Promise<TaskReport>;
}

/** Holds the running services in the order in which they started. A pool can outlast a run. */
export class ServicePool {
  readonly #running = new Map<string, RunningService>();

  get(name: string): RunningService | undefined {
    return this.#running.get(name);
  }

  add(name: string, service: RunningService): void {
    this.#running.set(name, service);
    void service.ended.then(
      () => this.#running.get(name) === service && this.#running.delete(name),
    );
  }

  /** Stops the newest service first, because it may need the older ones. */
  async stop(names?: ReadonlySet<string>): Promise<void> {
    for (const [name, service] of [...this.#running].reverse()) {
      if (names?.has(name) ?? true) await service.stop();
    }
  }
}
