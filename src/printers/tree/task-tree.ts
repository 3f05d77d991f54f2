import cliTruncate from 'cli-truncate';
import { Spinner } from 'listr2';
import type { RunEvent } from '../../model/events.js';
import { descendantUsesTerminal } from '../../process/platform/terminal-users.js';
import type { Printing } from '../printing.js';
import { hasSummary } from '../messages/summary.js';
import { type Branch, Branches, isRunning } from './branches.js';
import { drawTree } from './draw.js';
import { fit } from './fit.js';

const FRAME_MS = 100;

/** The run as a tree that moves, for a terminal on which no command prints. */
export class TaskTree {
  readonly #branches = new Branches();
  readonly #spinner = new Spinner();
  /** Those that have been written for good. */
  readonly #written = new WeakSet<Branch>();
  #timer: NodeJS.Timeout | undefined;
  #commands = 0;

  constructor(private readonly printing: Printing) {}

  hear(event: RunEvent): void {
    this.#branches.hear(event);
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
        if (event.task.parent || event.task.caller) return;
        // The summary leaves steps out.
        const branch = this.#branches.of(event.task);
        return branch.children.length > 0 ? this.#write(branch) : undefined;
      }
      case 'run-end':
        this.stop();
        if (hasSummary(event.report)) return;
        for (const branch of this.#branches.tasks.values()) {
          if (branch.outcome && branch.outcome.status !== 'failed') this.#write(branch);
        }
        return;
      default:
    }
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #write(branch: Branch): void {
    if (this.#written.has(branch)) return;
    this.#written.add(branch);
    const { queue, page, colors } = this.printing;
    const rows = drawTree([branch], { colors, spinner: '·', width: Infinity });
    void queue.write(() => page.line(rows.join('\n')));
  }

  #drawFrame(): void {
    const { queue, page, colors } = this.printing;
    if (!queue.isIdle || page.isShared) return;
    // Only a command that runs alone can reach the terminal.
    if (this.#commands <= 1 && descendantUsesTerminal()) return page.footer.erase();
    this.#spinner.spin();
    const { width, height } = page.footer;
    const all = [...this.#branches.tasks.values()];
    const count = all.length > 1 ? [colors.dim(cliTruncate(countOf(all), width))] : [];
    const unwritten = all.filter((branch) => !this.#written.has(branch));
    const shown = fit(unwritten, Math.max(0, height - count.length));
    const look = { colors, width, spinner: this.#spinner.fetch() };
    page.footer.draw([...drawTree(shown, look), ...count]);
  }
}

/** Such as `3 done, 2 running, 5 left`. */
function countOf(tasks: readonly Branch[]): string {
  const ended = tasks.filter((task) => task.outcome).length;
  const failed = tasks.filter((task) => task.outcome?.status === 'failed').length;
  const running = tasks.filter(isRunning).length;
  const done = `${ended} done${failed > 0 ? ` (${failed} failed)` : ''}`;
  return `${done}, ${running} running, ${tasks.length - ended - running} left`;
}
