import cliTruncate from 'cli-truncate';
import { Spinner } from 'listr2';
import type { RunEvent } from '../../model/events.js';
import { platform } from '../../process/platform/index.js';
import type { PrinterContext } from '../context.js';
import { hasSummary } from '../messages/summary.js';
import type { WriteSequence } from '../screen/write-queue.js';
import { type Branch, fit } from './fit.js';
import { drawBranches } from './renderer.js';
import { RunRows, type TopTask } from './run-rows.js';

const FRAME_MS = 100;

/** Shows the run as a moving tree, on a terminal to which no command prints. */
export class TaskTree {
  readonly #rows: RunRows;
  readonly #spinner = new Spinner();
  #timer: NodeJS.Timeout | undefined;
  #commands = 0;

  constructor(private readonly context: PrinterContext) {
    this.#rows = new RunRows(context.colors);
  }

  handle(event: RunEvent): void {
    this.#rows.handle(event);
    switch (event.type) {
      case 'run-start':
        this.#commands = 0;
        this.#timer ??= setInterval(() => this.#drawFrame(), FRAME_MS).unref();
        return;
      case 'source-start':
      case 'source-end':
        if (event.source.command) this.#commands += event.type === 'source-start' ? 1 : -1;
        return;
      case 'task-end': {
        // A task with steps is printed now, because the summary leaves steps out.
        const top = this.#rows.tasks.get(event.task.name);
        if (top?.row?.outcome === event.report && top.row.hasChildren) this.#print(top);
        return;
      }
      case 'run-end':
        this.stop();
        if (hasSummary(event.report)) return;
        for (const top of this.#rows.tasks.values()) {
          if (top.row?.outcome && top.row.outcome.status !== 'failed') this.#print(top);
        }
        return;
      default:
    }
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #print(top: TopTask): void {
    if (!top.isPrinted) void this.context.queue.run(this.#writeWhenFinished(top));
    top.isPrinted = true;
  }

  /** listr2 finishes a task a few microtasks after its event. Later output waits in the queue. */
  *#writeWhenFinished(top: TopTask): WriteSequence {
    const { screen, colors } = this.context;
    yield top.finished;
    void screen.line(drawBranches(top.read(), colors).join('\n'));
  }

  #drawFrame(): void {
    const { queue, screen, colors } = this.context;
    if (!queue.isIdle || screen.isShared) return;
    // Only a command that runs alone can open the terminal to prompt the user.
    if (this.#commands <= 1 && platform.processes.descendantUsesTerminal?.())
      return screen.footer.erase();
    this.#spinner.spin();
    const { width, height } = screen.footer;
    const tasks = [...this.#rows.tasks.values()];
    const count = tasks.length > 1 ? [colors.dim(countOf(tasks.flatMap((top) => top.read())))] : [];
    const moving = tasks.flatMap((top) => (top.isPrinted ? [] : top.read()));
    const shown = fit(moving, Math.max(0, height - count.length));
    const lines = [...drawBranches(shown, colors, this.#spinner.fetch()), ...count];
    screen.footer.draw(lines.map((line) => cliTruncate(line, width)));
  }
}

/** Returns a text such as `3 done, 2 running, 5 left`. */
function countOf(tasks: readonly Branch[]): string {
  const count = (state: Branch['state']) => tasks.filter((task) => task.state === state).length;
  const failed = count('failed');
  const done = `${count('ended') + failed} done${failed > 0 ? ` (${failed} failed)` : ''}`;
  return `${done}, ${count('running')} running, ${count('waiting')} left`;
}
