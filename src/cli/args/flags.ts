import { UsageError } from '../../model/errors.js';
import { nearestName } from '../../model/text/nearest-name.js';
import { quoteWord } from '../../model/shell/quote.js';
import { flagNames, type Param } from '../../model/task.js';
import type { CommandLine, ParamsOf, TaskRequest } from './arguments.js';
import { optionValues, refuseConflicts } from './option-values.js';
import { OPTIONS } from './options.js';
import { readWordsInScope } from './selection.js';
import { splitFlag, type Word } from './words.js';

/** Parses words among which there are flags. A run with none never loads this, nor commander. */
export async function parseFlags(
  argv: readonly string[],
  paramsOf: ParamsOf,
): Promise<Omit<CommandLine, 'args'>> {
  const { words, offered } = await readWordsInScope(argv, paramsOf);
  const typed = words.filter((word) => word.kind === 'option');
  const requests: TaskRequest[] = [];
  for (const word of words) {
    const request = requests.at(-1);
    if (word.kind === 'task') requests.push({ name: word.name, given: new Map() });
    if (word.kind === 'param' && request) give(request, word, argv[word.at + 1]);
    if (word.kind === 'unknown') {
      throw unknownFlag(word.flag, request?.name, request ? await offered(request.name) : []);
    }
  }
  const options = optionValues(typed);
  refuseConflicts(typed, requests[0]?.name);
  return { options, requests };
}

function give(
  { name: task, given }: TaskRequest,
  { param: { name, type }, value }: Extract<Word, { kind: 'param' }>,
  next: string | undefined,
): void {
  if (value === undefined) {
    throw new UsageError(
      `--${name} of "${task}" needs a value.`,
      `Write --${name} VALUE, or --${name}=VALUE if the value starts with a dash.`,
    );
  }
  if (value === true && (next === 'true' || next === 'false')) {
    throw new UsageError(
      `--${name} of "${task}" is a switch, so "${next}" would be a task's name.`,
      `Write --${name} or --no-${name}, or else --${name}=${next}.`,
    );
  }
  const earlier = given.get(name);
  if (type !== 'list') given.set(name, value);
  else if (Array.isArray(earlier)) earlier.push(String(value));
  else given.set(name, [String(value)]);
}

function unknownFlag(word: string, task: string | undefined, params: readonly Param[]): UsageError {
  const isLong = word.startsWith('--');
  const { name, inline } = splitFlag(word);
  const flag = isLong ? `--${name}` : word.slice(0, 2);
  const names = [...params.flatMap(flagNames), ...OPTIONS.map((option) => option.name)];
  if (isLong && inline !== undefined && names.includes(name)) {
    return new UsageError(`${flag} takes no value.`, `Write just ${flag}.`);
  }
  const nearest = isLong ? nearestName(name, names) : undefined;
  const suggestion = nearest === undefined ? '' : `Did you mean --${nearest}? `;
  if (task === undefined) {
    return new UsageError(
      `Unknown option ${flag}.`,
      suggestion.trim() || "--help lists the options. A task's parameters go after its name.",
    );
  }
  const passOn = `${quoteWord(task)} -- ${quoteWord(word)}`;
  return new UsageError(
    `Unknown option ${flag}, and "${task}" has no such parameter.`,
    `${suggestion}To pass it to the task's command, put it after --: ${passOn}`,
  );
}
