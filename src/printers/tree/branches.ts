import { stepName } from '../../model/text/describe.js';
import type { RunEvent, StepRef, TaskRef } from '../../model/events.js';
import type { Plan } from '../../model/plan.js';
import type { Outcome } from '../../model/report.js';
import type { Step } from '../../model/task.js';
import { now } from '../../process/time.js';
import { printable } from '../messages/titles.js';

/** A task, a host or a step. With neither a start nor an outcome, it is waiting. */
export interface Branch {
  title: string;
  startedAt?: number;
  outcome?: Outcome;
  /** A service that is up. */
  ready?: boolean;
  /** Such as `try 2 of 3`. */
  attempt?: string;
  progress?: string;
  children: Branch[];
  /** All the steps that it is going to have as children. */
  steps?: readonly Step[];
}

/** The state of a run, as a tree. */
export class Branches {
  /** The top level, by the task's name. */
  tasks = new Map<string, Branch>();
  readonly #known = new WeakMap<TaskRef | StepRef, Branch>();
  #steps = new Map<string, readonly Step[]>();

  hear(event: RunEvent): void {
    switch (event.type) {
      case 'run-start':
        return this.#plant(event.plan);
      case 'task-start':
        this.of(event.task).startedAt ??= now();
        return;
      case 'step-start':
        this.#ofStep(event.step).startedAt ??= now();
        return;
      case 'progress':
        this.#ofStep(event.step).progress = printable(event.text);
        return;
      case 'retry': {
        const branch = event.step ? this.#ofStep(event.step) : this.of(event.task);
        Object.assign(branch, { attempt: `try ${event.next} of ${event.tries}`, children: [] });
        return;
      }
      case 'step-end':
        if (!event.step.implicit) this.#ofStep(event.step).outcome = event.report;
        return;
      case 'service-ready':
        this.of(event.task).ready = true;
        return;
      case 'task-end':
        if (event.task.parent || !event.task.caller) this.of(event.task).outcome = event.report;
        return;
      default:
    }
  }

  /** A called task shares the branch of the step that calls it. */
  of(task: TaskRef): Branch {
    let branch = this.#known.get(task);
    if (branch) return branch;
    if (task.parent) {
      const whole = this.of(task.parent);
      branch = sprout(whole, task.host ?? task.name);
      whole.steps = undefined;
    } else if (task.caller) {
      branch = this.#ofStep(task.caller);
    } else {
      branch = this.tasks.get(task.name) ?? { title: printable(task.name), children: [] };
      // Watch starts a service anew.
      if (branch.startedAt !== undefined) branch = { title: branch.title, children: [] };
      this.tasks.set(task.name, branch);
    }
    branch.steps = this.#steps.get(task.name);
    this.#known.set(task, branch);
    return branch;
  }

  #ofStep(step: StepRef): Branch {
    if (step.implicit) return this.of(step.task);
    let branch = this.#known.get(step);
    if (!branch) {
      branch = sprout(step.parent ? this.#ofStep(step.parent) : this.of(step.task), step.name);
      this.#known.set(step, branch);
    }
    return branch;
  }

  #plant(plan: Plan): void {
    const earlier = this.tasks;
    this.#steps = new Map(plan.reachable.map(({ name, task }) => [name, task.steps]));
    this.tasks = new Map(
      plan.tasks.map(({ name }) => {
        const service = earlier.get(name);
        const isUp = service?.ready && !service.outcome;
        return [name, isUp ? service : { title: printable(name), children: [] }];
      }),
    );
  }
}

export function isRunning(branch: Branch): boolean {
  return branch.startedAt !== undefined && !branch.outcome;
}

/** The branch's children, then the steps that will follow if all goes well. */
export function childrenToCome({ children, steps = [] }: Branch): Branch[] {
  const coming = steps
    .slice(children.length)
    .filter((step) => !step.implicit && step.when !== 'failure')
    .map((step) => ({ title: printable(stepName(step)), children: [] }));
  return [...children, ...coming];
}

function sprout(parent: Branch, title: string): Branch {
  const branch = { title: printable(title), children: [] };
  parent.children.push(branch);
  return branch;
}
