import type { PlannedTask } from '../../model/plan.js';
import { actionText } from '../../model/text/describe.js';
import type { Run } from '../run.js';
import type { Slot } from './slots.js';

const CHECK_MS = 2500;
/** Tasks that give no sign of what they are must hold all slots for this long. */
const PATIENCE_MS = 10_000;
/** A task that looks like a server must keep other packages waiting for this long. */
const SERVER_PATIENCE_MS = 5000;
const MOST_NAMES = 5;

const SERVER_NAME = /^(?:dev|serve|server|start|preview|storybook)\b|\b(?:serve|watch)\b/i;
const SERVER_COMMAND =
  /\b(?:nodemon|runserver|serve|http[.-]server)(?: |$)|--watch(?: |$)|^\S+ dev\b/;
const FINITE_NAME = /build|bundle|compile|test|e2e|lint|check|format|types|deploy|release|publish/i;

/** Gives tasks their slots, and says once if some wait for or behind tasks that may never end. */
export class SlotWatch {
  readonly #waiting = new Set<PlannedTask>();
  readonly #holding = new Set<PlannedTask>();
  #changedAt = 0;
  #cancel: (() => void) | undefined;
  #hasWarned = false;

  constructor(private readonly run: Run) {}

  holding<Result>(
    task: PlannedTask,
    work: (slot: Slot) => Promise<Result>,
    begun: boolean,
  ): Promise<Result> {
    this.#waiting.add(task);
    this.#setTimer();
    return this.run.slots.holding(async (slot) => {
      this.#waiting.delete(task);
      this.#holding.add(task);
      this.#changedAt = this.run.now();
      this.#setTimer();
      const cancel = this.#watchDependents(task);
      try {
        return await work(slot);
      } finally {
        cancel?.();
        this.#holding.delete(task);
      }
    }, begun);
  }

  /** Under `-r dev` or `^dev`, a package would wait for ever for another package's server. */
  #watchDependents(planned: PlannedTask): (() => void) | undefined {
    const { run } = this;
    const { name } = planned.task;
    if (this.#hasWarned || run.options.beforeCommand || !looksLikeServer(planned)) return undefined;
    return run.options.clock.after(SERVER_PATIENCE_MS, () => {
      const waiting = run.plan.tasks.filter(
        ({ needs, project }) => project !== planned.project && needs.includes(planned),
      );
      if (waiting.length === 0 || this.#hasWarned || run.closedBecause !== undefined) return;
      this.#hasWarned = true;
      const isAskedFor = waiting.some(({ task }) => task.needs.some((need) => /^\^|#/.test(need)));
      run.notice(
        'alert',
        `${namesOf(new Set(waiting))} ${waiting.length === 1 ? 'waits' : 'wait'} for ${planned.name} to end. ` +
          `If it keeps running, ${isAskedFor ? '' : 'pass -p to start all packages together, or '}` +
          `give "service: true" to ${JSON.stringify(name)} under "packageTasks" in the root's config.`,
      );
    });
  }

  #setTimer(): void {
    if (this.#waiting.size === 0 || this.#hasWarned) {
      this.#cancel?.();
      this.#cancel = undefined;
    } else if (this.#holding.size >= this.run.concurrency) {
      this.#cancel ??= this.run.options.clock.after(CHECK_MS, () => this.#check());
    }
  }

  #check(): void {
    const { run } = this;
    this.#cancel = undefined;
    const stillMs = run.now() - this.#changedAt;
    if (run.closedBecause !== undefined || run.options.beforeCommand) return;
    const wait = Math.max(...[...this.#holding].map((task) => this.#patienceWith(task)));
    if (stillMs >= wait) return this.#warn();
    // A task that will end makes room, and the task that then starts sets the timer again.
    if (wait !== Infinity) this.#setTimer();
  }

  /** Says how long a task may hold its slot before it is taken for one that never ends. */
  #patienceWith(planned: PlannedTask): number {
    const { plan, options } = this.run;
    const { name, inputs } = planned.task;
    if (isBounded(planned)) return Infinity;
    if (looksLikeServer(planned)) return CHECK_MS;
    const users = plan.tasks.filter(({ needs }) => needs.includes(planned)).map(({ task }) => task);
    if (inputs || FINITE_NAME.test(name) || users.some((user) => user.steps.length > 0)) {
      return Infinity;
    }
    if (users.some((user) => SERVER_NAME.test(user.name))) return CHECK_MS;
    // Whoever sets a limit expects a queue.
    const isChosen = (options.concurrency ?? plan.project.concurrency) !== undefined;
    return isChosen || users.some((user) => FINITE_NAME.test(user.name)) ? Infinity : PATIENCE_MS;
  }

  #warn(): void {
    this.#hasWarned = true;
    const [waiting, holding] = [this.#waiting, this.#holding];
    this.run.notice(
      'alert',
      `${namesOf(waiting)} ${waiting.size === 1 ? 'waits' : 'wait'} for a free slot, behind ${namesOf(holding)}. ` +
        `Give "service: true" to tasks that keep running, so that they hold no slot, or pass -j ${waiting.size + holding.size}.`,
    );
  }
}

function isBounded({ task }: PlannedTask): boolean {
  return task.outputs !== undefined || task.controls.timeoutMs !== undefined;
}

function looksLikeServer(planned: PlannedTask): boolean {
  const { name, steps } = planned.task;
  const runsServer = () => steps.some(({ action }) => SERVER_COMMAND.test(actionText(action)));
  return !isBounded(planned) && (SERVER_NAME.test(name) || runsServer());
}

function namesOf(tasks: ReadonlySet<PlannedTask>): string {
  const names = [...tasks].slice(0, MOST_NAMES).map(({ name }) => name);
  const more = tasks.size - names.length;
  return `${names.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}
