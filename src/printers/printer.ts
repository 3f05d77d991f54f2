import type { OutputMode } from '../model/command.js';
import type { Listener, RunEvent, Source } from '../model/events.js';
import { messageOf } from '../model/errors.js';
import type { Plan } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { flushOwnStreams } from '../process/output/own-streams.js';
import { streamsAreJobLog } from './ci/job-log.js';
import { loadCiService } from './ci/load-service.js';
import { colorsFor, isCapableTerminal } from './colors.js';
import { OutputRouter } from './modes/output-router.js';
import { modesInCi, suitsTree } from './modes/plan-modes.js';
import { StatusLines } from './messages/status-lines.js';
import { Screen } from './screen/screen.js';
import type { PrinterContext } from './context.js';
import { Heartbeat } from './messages/heartbeat.js';
import { hasSummary, summary } from './messages/summary.js';
import { escapeLine, escapeLines } from './messages/titles.js';
import { TransferRows } from './messages/transfer-rows.js';
import type { TaskTree } from './tree/task-tree.js';
import { type PendingWrite, WriteQueue } from './screen/write-queue.js';

export interface PrinterOptions {
  /** This is the project's folder, under which logs are kept. */
  root: string;
  silent?: boolean;
  /** Each command line is printed before it runs. */
  verbose?: boolean;
  color?: boolean;
  /** The command line chose this mode. */
  output?: OutputMode;
}

export async function createPrinter(options: PrinterOptions): Promise<Printer> {
  const { root, silent = false, color } = options;
  const ci = await loadCiService();
  const screen = new Screen(ci, ci && streamsAreJobLog());
  const colors = colorsFor('stderr', color);
  return new Printer({ root, silent, screen, queue: new WriteQueue(), colors, ci }, options);
}

export class Printer {
  /** No command may be handed the runner's own streams, unless it is `interactive`. */
  readonly keepsOutput: boolean;
  readonly #output: OutputRouter;
  readonly #status: StatusLines;
  readonly #activity: { handle(event: RunEvent): void } | undefined;
  #tree: TaskTree | undefined;
  #loading: Promise<void> | undefined;

  constructor(
    private readonly context: PrinterContext,
    private readonly options: PrinterOptions,
  ) {
    const terminal = isCapableTerminal('stderr');
    this.keepsOutput = context.ci?.fold !== undefined || (Boolean(process.env.CI) && !terminal);
    this.#output = new OutputRouter(context, options.color);
    this.#status = new StatusLines(context, this.#output);
    if (!context.silent) this.#activity = new (terminal ? TransferRows : Heartbeat)(context);
  }

  readonly listener: Listener = (event) => {
    if (event.type === 'run-start') this.#prepareFor(event.plan);
    return this.#loading ? this.#loading.then(() => this.#handle(event)) : this.#handle(event);
  };

  /** Erases the tree and writes what is still held. It must be called at every exit. */
  readonly restore = (): void => {
    this.#tree?.stop();
    this.context.screen.footer.close();
    this.#output.flushAtExit();
    this.context.queue.flushAtExit();
  };

  #prepareFor(plan: Plan): void {
    const { ci, silent } = this.context;
    const { output } = this.options;
    if (ci?.fold && !silent) this.#output.modeOf = modesInCi(plan, output);
    this.#status.hasTree = !silent && !ci && isCapableTerminal('stderr') && suitsTree(plan, output);
    if (!this.#status.hasTree || this.#tree) return;
    const loaded = import('./tree/task-tree.js');
    // Events that come while the tree loads are chained to this promise, and so keep their order.
    this.#loading = loaded.then(({ TaskTree }) => void (this.#tree = new TaskTree(this.context)));
    void this.#loading.then(() => (this.#loading = undefined));
  }

  #handle(event: RunEvent): PendingWrite | void {
    const waiting = this.#output.handle(event);
    if (event.type === 'output') return waiting;
    this.#status.handle(event);
    (this.#status.hasTree ? this.#tree : this.#activity)?.handle(event);
    switch (event.type) {
      case 'source-start':
        return this.#startSource(event.source);
      case 'source-end':
        return event.source.direct ? this.context.screen.endDirectSource() : undefined;
      case 'terminal-taken':
        return this.#handOverTerminal();
      case 'terminal-released':
        return this.context.queue.resume();
      case 'run-end':
        return this.#endRun(event.report);
      default:
    }
  }

  #startSource({ command, step, direct }: Source): PendingWrite {
    const { screen, queue, colors, silent } = this.context;
    const label = step.label === undefined ? '' : `[${escapeLine(step.label)}] `;
    const line =
      command && this.options.verbose && !silent
        ? `${colors.dim(`${label}$`)} ${escapeLines(command.line).trimEnd()}`
        : undefined;
    if (!direct) return void (line && this.#status.print(line, step));
    const start = () => {
      if (line) void screen.line(line);
      screen.startDirectSource();
      return flushOwnStreams();
    };
    // The queue is paused while this very command has the terminal, so it must not wait there.
    return queue.isPaused ? start() : queue.write(start);
  }

  #handOverTerminal(): Promise<void> {
    const { screen, queue } = this.context;
    queue.resume();
    const clear = queue.write(() => {
      screen.footer.erase();
      screen.endHalfLine('stderr');
      screen.resetColor();
      return flushOwnStreams();
    });
    queue.pause();
    return Promise.resolve(clear);
  }

  async #endRun(report: RunReport): Promise<void> {
    const { screen, queue, colors, silent, ci } = this.context;
    queue.resume();
    this.#writeJobSummary(report);
    const text = !silent && hasSummary(report) && (await summary(colors, report));
    await queue.write(() => {
      screen.footer.close();
      screen.resetColor();
      for (const line of ci?.annotations?.(report) ?? []) void screen.command(line);
      if (text) void screen.paragraph(text);
      return flushOwnStreams();
    });
  }

  #writeJobSummary(report: RunReport): void {
    const { ci, silent } = this.context;
    try {
      if (!silent || report.exitCode !== 0) ci?.writeJobSummary?.(report);
    } catch (error) {
      const message = `The job summary was not written: ${messageOf(error)}`;
      this.#status.handle({ type: 'notice', level: 'warning', message });
    }
  }
}
