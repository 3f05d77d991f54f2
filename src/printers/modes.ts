import { fstatSync } from 'node:fs';
import type { OutputMode } from '../model/command.js';
import type { Plan } from '../model/plan.js';
import { allSteps } from '../model/task.js';
import { isStep, type Subject } from './titles.js';

/** Whether a tree can have the terminal to itself. `choice` is the command line's. */
export function suitsTree(plan: Plan, choice: OutputMode | undefined): boolean {
  const modes = new Set<OutputMode>();
  for (const { task, project } of plan.reachable) {
    for (const step of allSteps(task.steps)) {
      if (step.action.kind === 'task' || step.action.kind === 'parallel') continue;
      modes.add(choice ?? step.settings.output ?? task.settings.output ?? project.output ?? 'live');
    }
  }
  if (modes.size === 0 || modes.has('live')) return false;
  // The reader of a pipe, such as `less` or `tee`, would write across the tree.
  return !modes.has('grouped') || !fstatSync(1).isFIFO();
}

/**
 * Whether a fold is due can't be known before a task ends. So in CI, a run of several tasks holds
 * the output of those for which nobody has asked for `live`.
 */
export function modesInCi(
  plan: Plan,
  choice: OutputMode | undefined,
): (subject: Subject) => OutputMode {
  const working = plan.tasks.filter(({ task }) => task.steps.length > 0);
  const several = working.length > 1 || (working[0]?.hosts?.length ?? 0) > 1;
  const held = new Set(
    plan.reachable
      .filter(({ task, project }) => {
        const settings = [
          project,
          task.settings,
          ...allSteps(task.steps).map((step) => step.settings),
        ];
        return !task.service && settings.every(({ output }) => output !== 'live');
      })
      .map(({ name }) => name),
  );
  return (subject) => {
    if (subject.output !== 'live' || choice === 'live' || !several) return subject.output;
    const task = isStep(subject) ? subject.task : subject;
    return !task.service && held.has(task.name) ? 'grouped' : 'live';
  };
}
