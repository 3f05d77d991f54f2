import type { ChalkInstance } from 'chalk';
import { hostLabel } from '../../model/host.js';
import { needsToRun, type Plan, type PlannedTask } from '../../model/plan.js';
import { quoteWord } from '../../model/shell/quote.js';
import { counted } from '../../model/text/words.js';
import { indent, oneLine, printableJson } from '../terminal-text.js';
import { outlineSteps, outlineTask } from './outline.js';
import { noteLines, stepLines, taskNotes } from './outline-text.js';

const FORMAT_VERSION = 1;
const MOST_FILES_NAMED = 5;

/** Shows a plan's tasks in an order in which they could run. It calls no function of the config. */
export async function renderDryRun(
  plan: Plan,
  { json, colors }: { json?: boolean; colors: ChalkInstance },
): Promise<string> {
  const planned = new Set(plan.tasks);
  const called = plan.reachable.filter((task) => !planned.has(task));
  const displaced = plan.reachable.some(({ task }) => task.inputs && task.outputs)
    ? await (await import('../../cache/outputs/foresee.js')).foreseeDisplaced(plan)
    : undefined;
  const dataOf = (task: PlannedTask) => taskData(plan, task, displaced?.get(task));
  if (json) {
    return printableJson({
      version: FORMAT_VERSION,
      root: plan.project.root,
      stages: plan.stages.map((stage) => stage.map(({ name }) => name)),
      tasks: plan.tasks.map(dataOf),
      called: called.map(dataOf),
    });
  }
  const block = (task: PlannedTask, number = '') => {
    const lines = taskLines(dataOf(task), plan.project.root, colors);
    return [number + colors.bold(oneLine(task.name)), ...indent(lines, '   ')].join('\n');
  };

  const blocks = [
    oneLine(`Would run ${counted(plan.tasks.length, 'task')} in ${plan.project.root}`),
    ...plan.tasks.map((task, index) => block(task, `${index + 1}. `)),
    ...(called.length > 0 ? ['Run only when a step calls for them:'] : []),
    ...called.map((task) => block(task, '-  ')),
  ];
  return `${blocks.join('\n\n')}\n`;
}

function taskData(plan: Plan, planned: PlannedTask, displaces: string[] | undefined) {
  return {
    name: planned.name,
    description: planned.task.description ?? null,
    needs: needsToRun(plan, planned).map(({ name }) => name),
    params: planned.params,
    args: planned.args,
    ...outlineTask(planned),
    displaces,
    hosts: planned.hosts?.map(hostLabel),
    steps: outlineSteps(planned),
  };
}

function taskLines(task: ReturnType<typeof taskData>, root: string, colors: ChalkInstance) {
  const flags = Object.entries(task.params).flatMap(([name, value]) =>
    [value ?? []].flat().map((item) => `--${name}=${quoteWord(String(item))}`),
  );
  const notes = noteLines([
    task.needs.length > 0 && `needs: ${task.needs.join(', ')}`,
    flags.length > 0 && `parameters: ${flags.join(' ')}`,
    task.args.length > 0 && `arguments: ${task.args.map((word) => quoteWord(word)).join(' ')}`,
    ...taskNotes(task),
  ]).map((note) => colors.dim(note));
  if (task.displaces) notes.push(colors.yellow(oneLine(displacedNote(task.displaces))));
  const steps = stepLines(task.steps, root, colors, task.on !== undefined);
  if (!task.hosts) return [...notes, ...steps];
  return [...notes, ...task.hosts.flatMap((host) => [`on ${oneLine(host)}:`, ...indent(steps)])];
}

function displacedNote(paths: readonly string[]): string {
  const more = paths.length - MOST_FILES_NAMED;
  const named = paths.slice(0, MOST_FILES_NAMED).join(', ');
  return `may move to .taskrunner/displaced: ${named}${more > 0 ? ` and ${more} more` : ''}`;
}
