import { combineListeners, type Listener, type NoticeLevel } from '../model/events.js';
import type { Outcome } from '../model/exit-status.js';
import type { Plan } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import type { MadePlan } from '../plan/make-plan.js';
import { colorsFor } from '../printers/colors.js';
import { createPrinter, type Printer, type PrinterOptions } from '../printers/printer.js';
import { ownStream } from '../process/output/own-streams.js';
import { realClock } from '../process/clock.js';
import { realEngine } from './real-engine.js';
import type { RunChoices, RunOptions } from '../run/options.js';
import { runPlan } from '../run/run-plan.js';
import { Interruption } from '../run/stopping.js';
import { supervise, type Supervision } from '../run/supervise.js';
import { beforeRun, type Question, refuseOverwriting } from './check-plan.js';

export interface WiringOptions extends RunChoices, Omit<PrinterOptions, 'root'> {
  /** The paths are absolute. */
  reports: readonly string[];
  /** The caller will write this file after the run. The path is absolute. */
  pack?: string;
  yes?: boolean;
  /** This is called unless `yes` is set. It throws if the run may not start. */
  confirm: (questions: [Question, ...Question[]]) => Promise<void>;
  signal?: AbortSignal;
}

/**
 * Takes a plan to its report, for the command line and the library alike. It connects runs to the
 * printer, the report files and the signals. Under `--watch` one wiring serves many runs.
 */
export class Wiring {
  readonly supervision: Supervision;
  readonly #listener: Listener;
  #lostReport = false;

  /** Throws before anything is written if the run would destroy a file or is not confirmed. */
  static async open({ plan, warnings }: MadePlan, options: WiringOptions): Promise<Wiring> {
    refuseOverwriting(plan, options.reports.concat(options.pack ?? []));
    const mayAsk = !options.yes && plan.reachable.some(({ task }) => task.confirm !== undefined);
    const [question, ...others] = mayAsk ? await (await beforeRun(plan)).questions() : [];
    if (question) await options.confirm([question, ...others]);

    const onError = (message: string) => {
      wiring.#lostReport = true;
      wiring.notice('error', message);
    };
    const reports =
      options.reports.length > 0
        ? await (await import('../reports/open-reports.js')).openReports(options.reports, onError)
        : undefined;
    const printer = await createPrinter({ ...options, root: plan.project.root });
    const wiring: Wiring = new Wiring(options, printer, reports);
    for (const warning of warnings) wiring.notice('warning', warning);
    return wiring;
  }

  private constructor(
    private readonly options: WiringOptions,
    readonly printer: Printer,
    private readonly reports?: { listener: Listener; keepsOutput: boolean },
  ) {
    this.#listener = reports
      ? combineListeners([reports.listener, printer.listener])
      : printer.listener;
    this.supervision = supervise(printer.listener, options.signal);
  }

  readonly notice = (level: NoticeLevel, message: string): void =>
    void this.printer.listener({ type: 'notice', level, message });

  run(plan: Plan, more: Partial<RunOptions> = {}, observer?: Listener): Promise<RunReport> {
    const { color } = this.options;
    const atTerminal = ownStream('stdout').isTTY && ownStream('stderr').isTTY;
    const isAskedFor = color === true || process.env.FORCE_COLOR !== undefined;
    return runPlan(plan, {
      ...this.options,
      ownFiles: [...this.options.reports, this.options.pack ?? []].flat(),
      engine: realEngine,
      clock: realClock,
      listener: observer ? combineListeners([observer, this.#listener]) : this.#listener,
      signal: this.supervision.signal,
      forced: this.supervision.forced,
      keepOutput: this.printer.keepsOutput || this.reports?.keepsOutput,
      color: (atTerminal || isAskedFor) && colorsFor('stdout', color).level > 0,
      ...more,
    });
  }

  /** Adds to a run's result what has gone wrong around it. A watch has no single report. */
  outcomeOf(report: RunReport | undefined): Outcome {
    const reason: unknown = this.supervision.signal.reason;
    return {
      codes: report && [report.exitCode],
      interruption: reason instanceof Interruption ? reason : undefined,
      isIncomplete: this.#lostReport,
    };
  }

  close(): void {
    this.printer.restore();
    this.supervision.end();
  }
}
