import type { OutputMode } from '../model/command.js';
import type { Listener, RunEvent, Source } from '../model/events.js';

import { messageOf } from '../model/errors.js';
import type { Plan } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { loadCiService } from './ci/service.js';
import { colorsFor, isCapableTerminal } from './colors.js';
import { OutputRouter } from './modes/output-router.js';
import { modesInCi, suitsTree } from './modes/modes.js';
import { Narrator } from './messages/narrator.js';
import { warningLine } from './messages/outcomes.js';
import { Page } from './page/page.js';
import type { Printing } from './printing.js';
import { SignsOfLife } from './messages/signs-of-life.js';
import { hasSummary, summary } from './messages/summary.js';
import { printable, printableLines, type Subject } from './messages/titles.js';
import { TransferRows } from './page/transfer-rows.js';
import type { TaskTree } from './tree/task-tree.js';
import { type Waiting, WriteQueue } from './page/write-queue.js';

export interface PrinterOptions {
  /** The project's, under which logs are kept. */
  root: string;
  silent?: boolean;
  /** Prints each command line before it runs. */
  verbose?: boolean;
  color?: boolean;
  /** The mode that the command line chose. */
  output?: OutputMode;
}

export interface Printer {
  listener: Listener;
  /** No command may be handed the runner's own streams, unless it is `interactive`. */
  keepsOutput: boolean;
  /** For any exit: wipes what is drawn, and writes what is still held. */
  restore(): void;
}

export async function createPrinter(options: PrinterOptions): Promise<Printer> {
  const { root, silent = false, color } = options;
  const ci = await loadCiService();
  const page = new Page(ci, ci && (await import('./ci/job-log.js')).streamsAreJobLog());
  const colors = colorsFor('stderr', color);
  return new EventPrinter({ root, silent, page, queue: new WriteQueue(), colors, ci }, options);
}

class EventPrinter implements Printer {
  readonly keepsOutput: boolean;
  readonly #output: OutputRouter;
  readonly #narrator: Narrator;
  readonly #activity: { hear(event: RunEvent): void } | undefined;
  #tree: TaskTree | undefined;
  #loading: Promise<void> | undefined;
  #modeOf = (subject: Subject) => subject.output;
  #releaseTerminal: (() => void) | undefined;

  constructor(
    private readonly printing: Printing,
    private readonly options: PrinterOptions,
  ) {
    const modeOf = (subject: Subject) => this.#modeOf(subject);
    const terminal = isCapableTerminal('stderr');
    this.keepsOutput = printing.ci?.fold !== undefined || (Boolean(process.env.CI) && !terminal);
    this.#output = new OutputRouter(printing, options.color, modeOf);
    this.#narrator = new Narrator(printing, this.#output.groups, modeOf);
    if (!printing.silent) this.#activity = new (terminal ? TransferRows : SignsOfLife)(printing);
  }

  readonly listener: Listener = (event) => {
    if (event.type === 'run-start') this.#prepareFor(event.plan);
    return this.#loading ? this.#loading.then(() => this.#hear(event)) : this.#hear(event);
  };

  readonly restore = (): void => {
    this.#tree?.stop();
    this.printing.page.footer.close();
    this.#output.abandon();
    this.printing.queue.rush();
  };

  #prepareFor(plan: Plan): void {
    const { ci, silent } = this.printing;
    const { output } = this.options;
    if (ci?.fold && !silent) this.#modeOf = modesInCi(plan, output);
    this.#narrator.hasTree =
      !silent && !ci && isCapableTerminal('stderr') && suitsTree(plan, output);
    if (!this.#narrator.hasTree || this.#tree) return;
    const loaded = import('./tree/task-tree.js');
    // Events that come meanwhile follow these two in the order in which they came.
    this.#loading = loaded.then(({ TaskTree }) => void (this.#tree = new TaskTree(this.printing)));
    void this.#loading.then(() => (this.#loading = undefined));
  }

  #hear(event: RunEvent): Waiting | void {
    const waiting = this.#output.hear(event);
    if (event.type === 'output') return waiting;
    this.#narrator.hear(event);
    (this.#narrator.hasTree ? this.#tree : this.#activity)?.hear(event);
    switch (event.type) {
      case 'source-start':
        return this.#startSource(event.source);
      case 'source-end':
        return event.source.direct ? this.printing.page.endDirectSource() : undefined;
      case 'terminal-taken':
        return this.#stepAside();
      case 'terminal-released':
        return this.#release();
      case 'run-end':
        return this.#endRun(event.report);
      default:
    }
  }

  #startSource({ command, step, direct }: Source): Waiting {
    const { page, queue, colors, silent } = this.printing;
    const label = step.label === undefined ? '' : `[${printable(step.label)}] `;
    const line =
      command && this.options.verbose && !silent
        ? `${colors.dim(`${label}$`)} ${printableLines(command.line).trimEnd()}`
        : undefined;
    if (!direct) return void (line && this.#narrator.say(line, step));
    const start = () => {
      if (line) void page.line(line);
      page.startDirectSource();
      return page.flush();
    };
    // The queue stands still for the very command that has taken the terminal.
    return this.#releaseTerminal ? start() : queue.write(start);
  }

  #stepAside(): Promise<void> {
    const { page, queue } = this.printing;
    this.#release();
    const released = new Promise<void>((resolve) => (this.#releaseTerminal = resolve));
    const clear = queue.write(() => {
      page.footer.erase();
      page.endHalfLine('stderr');
      page.resetColor();
      return page.flush();
    });
    void queue.run([released].values());
    return Promise.resolve(clear);
  }

  #release(): void {
    this.#releaseTerminal?.();
    this.#releaseTerminal = undefined;
  }

  async #endRun(report: RunReport): Promise<void> {
    const { page, queue, colors, silent, ci } = this.printing;
    this.#release();
    this.#publish(report);
    const text = !silent && hasSummary(report) && (await summary(colors, report));
    await queue.write(() => {
      page.footer.close();
      page.resetColor();
      for (const line of ci?.annotations?.(report) ?? []) void page.command(line);
      if (text) void page.paragraph(text);
      return page.flush();
    });
  }

  #publish(report: RunReport): void {
    const { ci, silent, colors } = this.printing;
    try {
      if (!silent || report.exitCode !== 0) ci?.publish?.(report);
    } catch (error) {
      this.#narrator.say(
        warningLine(colors, `The job summary was not written: ${messageOf(error)}`),
      );
    }
  }
}
