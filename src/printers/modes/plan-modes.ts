import { fstatSync } from 'node:fs';
import type { OutputMode } from '../../model/command.js';
import type { TaskRef } from '../../model/events.js';
import type { Plan } from '../../model/plan.js';
import { onlyRunsOtherSteps } from '../../model/step-kinds.js';
import { allSteps } from '../../model/task.js';
import { isStep, type TaskOrStep } from '../messages/titles.js';

/** The tree needs the terminal to itself. `choice` is the mode given on the command line. */
export function suitsTree(plan: Plan, choice: OutputMode | undefined): boolean {
  const modes = choice ? new Set([choice]) : modesOf(plan);
  if (modes.size === 0 || modes.has('live')) return false;
  // The reader of a pipe, such as `less` or `tee`, would write across the tree.
  return !modes.has('grouped') || !fstatSync(1).isFIFO();
}

/** A called task that names no mode takes that of the step that calls it. */
function modesOf({ tasks, reachable }: Plan): Set<OutputMode> {
  const modes = new Set<OutputMode>();
  const uncalled = new Set([...tasks, ...reachable.flatMap(({ needs }) => needs)]);
  const visits = [...uncalled].map((planned) => ({
    planned,
    inherited: planned.project.output ?? 'live',
  }));
  const seen = new Set<string>();
  for (const { planned, inherited } of visits) {
    for (const { settings, action } of allSteps(planned.task.steps)) {
      const mode = settings.output ?? planned.task.settings.output ?? inherited;
      const called = action.kind === 'task' && planned.calls.get(action.name);
      if (!onlyRunsOtherSteps(action)) modes.add(mode);
      if (!called || seen.has(`${mode} ${called.name}`)) continue;
      seen.add(`${mode} ${called.name}`);
      visits.push({ planned: called, inherited: mode });
    }
  }
  return modes;
}

/**
 * Only a task that succeeds is folded, which isn't known until it ends. So in CI, a run of several
 * tasks groups their output, unless the user has asked for `live`.
 */
export function modesInCi(
  plan: Plan,
  choice: OutputMode | undefined,
): (subject: TaskOrStep) => OutputMode {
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
    let task: TaskRef | undefined = isStep(subject) ? subject.task : subject;
    while (task && held.has(task.name)) task = task.caller?.task;
    return task ? 'live' : 'grouped';
  };
}
