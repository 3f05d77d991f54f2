import type { TaskReport } from '../../model/report.js';

export interface RunningService {
  /** Settles with nothing once it is ready, or with its report if it ends first. */
  ready: Promise<TaskReport | undefined>;
  ended: Promise<TaskReport>;
  /** Aborted if it ends without having been asked to. */
  lost: AbortSignal;
  /** Its report so far. */
  interim(): TaskReport;
  /** It is no longer needed, which is a success. */
  stop(): Promise<TaskReport>;
}

/** The services that are running, in the order in which they started. It can outlast a run. */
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

  /** The last to start stops first, as it may need the others. */
  async stop(names?: ReadonlySet<string>): Promise<void> {
    for (const [name, service] of [...this.#running].reverse()) {
      if (names?.has(name) ?? true) await service.stop();
    }
  }
}
