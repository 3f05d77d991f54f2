import type { ChalkInstance } from 'chalk';
import cliTruncate from 'cli-truncate';
import { Spinner } from 'listr2';
import type { RunEvent, StepRef, TaskRef } from '../../model/events.js';
import type { Plan } from '../../model/plan.js';
import type { Step } from '../../model/task.js';
import { platform } from '../../process/platform/index.js';
import type { PrinterContext } from '../context.js';
import { hasSummary } from '../messages/summary.js';
import { escapeLine } from '../messages/titles.js';
import type { WriteSequence } from '../screen/write-queue.js';
import { type Branch, drawBranches, fit, waitingBranch } from './branches.js';
import { Row, type TreeView } from './row.js';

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

/** A top-level task has no row until it starts or is skipped. */
export interface TopTask extends TreeView {
  row?: Row;
  finished?: Promise<void>;
  /** The task has been printed for good, and has left the moving tree. */
  isPrinted?: boolean;
}

/** Passes each event of a run to the row that it is about. */
class RunRows {
  tasks = new Map<string, TopTask>();
  readonly #rows = new WeakMap<TaskRef | StepRef, Row>();
  #steps = new Map<string, readonly Step[]>();

  constructor(private readonly colors: ChalkInstance) {}

  handle(event: RunEvent): void {
    switch (event.type) {
      case 'run-start':
        return this.#startRun(event.plan);
      case 'task-start':
        return void this.#ofTask(event.task);
      case 'step-start':
        return void this.#ofStep(event.step);
      case 'progress':
        return this.#ofStep(event.step).showProgress(event.text);
      case 'retry': {
        const row = event.step ? this.#ofStep(event.step) : this.#ofTask(event.task);
        return row.retry(`try ${event.next} of ${event.tries}`);
      }
      case 'step-end':
        if (!event.step.implicit) this.#ofStep(event.step).end(event.report);
        return;
      case 'service-ready':
        this.#ofTask(event.task).isReady = true;
        return;
      case 'task-end':
        if (event.task.parent || !event.task.caller) this.#ofTask(event.task).end(event.report);
        return;
      default:
    }
  }

  /** A called task shares the row of the step that calls it. */
  #ofTask(task: TaskRef): Row {
    let row = this.#rows.get(task);
    if (row) return row;
    if (task.parent) {
      const allHosts = this.#ofTask(task.parent);
      row = allHosts.addChild(task.host ?? task.name);
      allHosts.steps = [];
    } else if (task.caller) {
      row = this.#ofStep(task.caller);
    } else {
      row = new Row(task.name, this.colors);
      const top: TopTask = { ...waitingTask(task.name), row };
      top.finished = row.run(top);
      this.tasks.set(task.name, top);
    }
    row.steps = this.#steps.get(task.name) ?? [];
    this.#rows.set(task, row);
    return row;
  }

  #ofStep(step: StepRef): Row {
    if (step.implicit) return this.#ofTask(step.task);
    let row = this.#rows.get(step);
    if (row) return row;
    row = (step.parent ? this.#ofStep(step.parent) : this.#ofTask(step.task)).addChild(step.name);
    this.#rows.set(step, row);
    return row;
  }

  /** Under --watch, a service that is still up keeps its row from the run before. */
  #startRun(plan: Plan): void {
    this.#steps = new Map(plan.reachable.map(({ name, task }) => [name, task.steps]));
    this.tasks = new Map(
      plan.tasks.map(({ name }) => {
        const earlier = this.tasks.get(name);
        const isUp = earlier?.row?.isReady && !earlier.row.outcome;
        return [name, isUp ? earlier : waitingTask(name)];
      }),
    );
  }
}

function waitingTask(name: string): TopTask {
  const branches = [waitingBranch(escapeLine(name))];
  return { read: () => branches };
}
