import { combineListeners, type Listener, type NoticeLevel } from '../model/events.js';
import type { Plan } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { colorsFor } from '../printers/colors.js';
import { createPrinter, type Printer, type PrinterOptions } from '../printers/printer.js';
import { ownStream } from '../process/output/own-streams.js';
import { realClock } from '../run/clock.js';
import { realEngine } from '../run/engine.js';
import type { RunChoices, RunOptions } from '../run/options.js';
import { runPlan } from '../run/run-plan.js';
import { supervise, type Supervision } from '../run/supervise.js';

export interface WiringOptions extends RunChoices, PrinterOptions {
  /** Absolute. */
  reports?: readonly string[];
  signal?: AbortSignal;
}

/** Joins runs to the printer, the reports and the signals. Under `--watch` it has many runs. */
export class Wiring {
  readonly supervision: Supervision;
  readonly #listener: Listener;
  /** A report could not be written, which no run may call a success. */
  lostReport = false;

  static async open(options: WiringOptions): Promise<Wiring> {
    const onError = (message: string) => {
      wiring.lostReport = true;
      wiring.notice('error', message);
    };
    const reports = options.reports?.length
      ? await (await import('../reports/open-reports.js')).openReports(options.reports, onError)
      : undefined;
    const wiring: Wiring = new Wiring(options, await createPrinter(options), reports);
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

  run(plan: Plan, more: Partial<RunOptions> = {}): Promise<RunReport> {
    const { color } = this.options;
    const atTerminal = ownStream('stdout').isTTY && ownStream('stderr').isTTY;
    const isAskedFor = color === true || process.env.FORCE_COLOR !== undefined;
    return runPlan(plan, {
      ...this.options,
      engine: realEngine,
      clock: realClock,
      listener: this.#listener,
      signal: this.supervision.signal,
      forced: this.supervision.forced,
      keepOutput: this.printer.keepsOutput || this.reports?.keepsOutput,
      color: (atTerminal || isAskedFor) && colorsFor('stdout', color).level > 0,
      ...more,
    });
  }

  close(): void {
    this.printer.restore();
    this.supervision.end();
  }
}
