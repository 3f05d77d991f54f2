import { UsageError } from '../../model/errors.js';
import { didYouMean } from '../../model/text/nearest-name.js';
import { either } from '../../model/text/words.js';
import type { TypedOption } from './option-words.js';
import type { CliOptions } from './options.js';

/** Each of these does something in place of a run. */
const ACTIONS = ['version', 'init', 'completion', 'list', 'dry-run', 'graph', 'why', 'emit'];
const TAKE_NO_TASK = ['version', 'init', 'completion'];

/** No option of the first list goes with another of the second. */
const CONFLICTS: readonly (readonly [string[], string[]])[] = [
  [ACTIONS, [...ACTIONS, 'step', 'watch', 'resume', 'clear-cache', 'pack']],
  [['init'], ['config']],
  [['keep-going'], ['fail-fast']],
  [['verbose'], ['quiet', 'silent']],
  [['watch'], ['step', 'resume', 'pack']],
  [['shard'], ['watch', 'emit']],
];

/** Checks each value. Of an option given twice the later wins, so a script's can be overridden. */
export function optionValues(typed: readonly TypedOption[]): CliOptions {
  const options: CliOptions = { report: [], filter: [] };
  for (const option of typed) {
    const { key } = option.spec;
    if (key === 'report' || key === 'filter') options[key].push(textOf(option));
    else Object.assign(options, { [key]: valueOf(option) });
  }
  if (options.verbose) options.output ??= 'live';
  return options;
}

export function refuseConflicts(typed: readonly TypedOption[], firstTask?: string): void {
  const names = typed.map(({ spec }) => spec.name);
  if (names.includes('help')) return;
  for (const [these, those] of CONFLICTS) {
    const one = names.find((name) => these.includes(name));
    const other = names.find((name) => name !== one && those.includes(name));
    if (one && other) {
      throw new UsageError(`--${one} cannot be used with --${other}.`, 'Leave one of them out.');
    }
  }
  if (names.includes('json') && !names.includes('list') && !names.includes('dry-run')) {
    throw new UsageError(
      '--json needs --list or --dry-run.',
      'For the result of a run as JSON, use --report run.json.',
    );
  }
  if (names.indexOf('params') !== names.lastIndexOf('params')) {
    throw new UsageError('--params can be given only once.', 'Put all the values in one file.');
  }
  const alone = names.find((name) => TAKE_NO_TASK.includes(name));
  if (alone && firstTask !== undefined) {
    throw new UsageError(
      `--${alone} takes no task, and "${firstTask}" has no parameter of that name.`,
      `To pass it to the task's command, put it after --: ${firstTask} -- --${alone}`,
    );
  }
}

function valueOf(option: TypedOption): CliOptions[keyof CliOptions] {
  const { name, key, value, sets, choices } = option.spec;
  if (value === undefined) return sets ?? true;
  const text = textOf(option);
  const refuse = (wanted: string, hint?: string): never => {
    throw new UsageError(`--${name} takes ${wanted}, not ${JSON.stringify(text)}.`, hint);
  };
  if (key === 'concurrency') return countOf(text) ?? refuse('a whole number from 1 up');
  if (key === 'shard') {
    const [index, count, ...rest] = text.split('/').map(countOf);
    if (index && count && index <= count && rest.length === 0) return { index, count };
    return refuse('I/N, with I from 1 to N', 'The second of four shares is --shard 2/4.');
  }
  if (choices?.includes(text) === false) refuse(either(choices), didYouMean(text, choices));
  return text;
}

function textOf({ spec, text }: TypedOption): string {
  if (text) return text;
  throw new UsageError(
    `--${spec.name} needs a value${text === '' ? ', and was given an empty one' : ''}.`,
    spec.choices ? `Give ${either(spec.choices)}.` : `Write --${spec.name} ${spec.value}.`,
  );
}

function countOf(text: string): number | undefined {
  return /^\d{1,15}$/.test(text) && Number(text) > 0 ? Number(text) : undefined;
}
