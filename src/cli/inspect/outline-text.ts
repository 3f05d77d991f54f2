import { isAbsolute, relative } from 'node:path';
import type { ChalkInstance } from 'chalk';
import { quote } from '../../model/shell/quote.js';
import { mayHavePipe } from '../../model/shell/shell-programs.js';
import { formatDuration } from '../../model/text/duration.js';
import { indent, oneLine, printable } from '../terminal-text.js';
import type { ControlsOutline, StepOutline, TaskOutline } from './outline.js';

type Note = string | false | undefined;

const BY_FUNCTION = 'computed by a function';
const WHEN_NOTES = {
  success: undefined,
  failure: 'clean-up, after a failure',
  always: 'clean-up, always',
};

/** Describes the settings of a task, one on each line. */
export function taskNotes(task: TaskOutline): string[] {
  const { confirm, lock, on, batch, inputs, outputs, secrets } = task;
  return noteLines([
    typeof confirm === 'string' && `asks: ${confirm}`,
    confirm === true && 'asks for confirmation',
    typeof confirm === 'object' && 'may ask for confirmation',
    on && `on: ${typeof on === 'string' ? on : BY_FUNCTION}${batch ? `, ${batch} at a time` : ''}`,
    task.service && 'a service',
    task.with?.length ? `with: ${task.with.join(', ')}` : undefined,
    lock && (lock === true ? 'takes a lock' : `takes the lock ${lock}`),
    task.cache !== undefined && `cache: ${task.cache}`,
    inputs && `inputs: ${inputs.join(', ')}`,
    outputs && `outputs: ${outputs.join(', ')}`,
    task.replay === false && 'a hit replays no output',
    secrets && `secrets: ${secrets.join(', ')}`,
    ...controlNotes(task),
    task.warning && `warning: ${task.warning}`,
  ]);
}

/** Describes steps. A step's folder is left out if it is `root` or a host's login folder. */
export function stepLines(
  steps: readonly StepOutline[],
  root: string,
  colors: ChalkInstance,
  isOnHost = false,
): string[] {
  return steps.flatMap((step) => {
    const notes = noteLines([
      WHEN_NOTES[step.when],
      isOnHost && step.cwd !== undefined && !step.remote && 'on this machine',
      folderNote(step, root),
      step.shell && `run by ${quote(step.shell)}`,
      step.pipefail && mayHavePipe(step.command) && 'pipefail',
      step.capture && `captures ${step.capture}`,
      ...controlNotes(step),
    ]);
    const heading = [
      step.name && colors.cyan(oneLine(step.name)),
      notes.length > 0 && colors.dim(`(${notes.join('; ')})`),
    ].filter(Boolean);
    const inner = indent(stepLines(step.steps ?? [], root, colors, isOnHost));
    const body = [...actionLines(step, colors), ...inner];
    if (step.name) return [heading.join(' '), ...indent(body)];
    return [[body[0], ...heading].join('  '), ...body.slice(1)];
  });
}

function actionLines({ kind, command, task }: StepOutline, colors: ChalkInstance): string[] {
  if (kind === 'parallel') return ['side by side:'];
  if (kind === 'task') return [oneLine(`calls ${task ?? command}`)];
  if (kind === 'function')
    return [oneLine(`calls ${command === 'function' ? 'a function' : command}`)];
  if (kind !== 'run' && kind !== 'script') return [oneLine(command)];
  const [first, ...rest] = printable(command).trim().split('\n');
  return [`${colors.dim('$')} ${first}`, ...indent(rest)];
}

function folderNote({ cwd, remote }: StepOutline, root: string): Note {
  if (typeof cwd !== 'string') return cwd && `in a folder ${BY_FUNCTION}`;
  const folder = !remote && isAbsolute(cwd) ? relative(root, cwd) : cwd;
  return folder !== '' && folder !== '.' && `in ${folder}`;
}

function controlNotes({ if: test, timeoutMs, retries, allowFailure }: ControlsOutline): Note[] {
  return [
    test === false && 'skipped: its "if" is false',
    typeof test === 'string' && `only if: ${test}`,
    typeof test === 'object' && 'only if a function says so',
    timeoutMs !== undefined && `timeout ${formatDuration(timeoutMs)}`,
    retries ? `up to ${retries + 1} tries` : undefined,
    allowFailure && 'may fail',
  ];
}

export function noteLines(notes: readonly Note[]): string[] {
  return notes.flatMap((note) => (note ? [oneLine(note)] : []));
}
