import type { ChalkInstance } from 'chalk';
import type { RunEvent, StepRef, TaskRef } from '../../model/events.js';
import type { Plan } from '../../model/plan.js';
import type { Step } from '../../model/task.js';
import { escapeLine } from '../messages/titles.js';
import { waitingBranch } from './fit.js';
import type { TreeView } from './renderer.js';
import { Row } from './row.js';

/** A top-level task has no row until it starts or is skipped. */
export interface TopTask extends TreeView {
  row?: Row;
  finished?: Promise<void>;
  /** The task has been printed for good, and has left the moving tree. */
  isPrinted?: boolean;
}

/** Passes each event of a run to the row that it is about. */
export class RunRows {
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
