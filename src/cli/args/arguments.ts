import { UsageError } from '../../model/errors.js';
import { nearestName } from '../../model/text/nearest-name.js';
import { quoteWord } from '../../model/shell/quote.js';
import { flagNames, type Param } from '../../model/task.js';
import { splitAtDashes } from './dashes.js';
import { type CliOptions, program } from './options.js';
import { parseOptions } from './parse-options.js';
import { type ParamsOf, readWordsWithParams } from './selection.js';
import { missedParamWarning, setsBoth, TAKE_NO_TASK } from './shared-names.js';
import { isLongFlag, type OptionWord, splitFlag, type Word } from './words.js';

export interface CommandLine {
  options: CliOptions;
  requests: TaskRequest[];
  /** These are the words after `--`. */
  args: string[];
  warnings: string[];
}

export interface TaskRequest {
  /** This is a name, a pattern or `package#name`, as the user typed it. */
  name: string;
  /** These are the parameters that follow the name. Their values have not been checked yet. */
  given: Map<string, string | boolean | string[]>;
}

/** This calls `paramsOf` only for a name that a long flag follows, so `--version` loads no config. */
export async function parseArguments(
  argv: readonly string[],
  paramsOf: ParamsOf,
): Promise<CommandLine> {
  const { before, args } = splitAtDashes(argv);
  const { words, offered } = await readWordsWithParams(before, paramsOf);
  const requests: TaskRequest[] = [];
  const warnings: string[] = [];
  for (const word of words) {
    const request = requests.at(-1);
    if (word.kind === 'task') requests.push({ name: word.name, given: new Map() });
    if (word.kind === 'param' && request) giveParam(request, word, before[word.at + 1]);
    if (word.kind === 'option' && word.namesake && word.options[0] && request) {
      const {
        namesake,
        options: [option],
      } = word;
      if (setsBoth(option, namesake))
        request.given.set(namesake.name, option.name() === namesake.name);
      else warnings.push(missedParamWarning(option, namesake, request.name));
    }
    if (word.kind === 'unknown') {
      throw unknownFlag(word.flag, request?.name, request ? await offered(request.name) : []);
    }
  }
  const optionWords = words.filter((word) => word.kind === 'option');
  const { options, conflict } = parseOptions(optionWords);
  // Adding --help to a command line should give help, even if its options do not go together.
  const mistake = conflict ?? findMisuse(options, optionWords, requests[0]?.name);
  if (mistake && !options.help) throw mistake;
  return { options, requests, args, warnings };
}

/** Checks the rules that commander has no way to declare. */
function findMisuse(options: CliOptions, words: readonly OptionWord[], firstTask?: string) {
  if (options.json && !options.list && !options.dryRun) {
    return new UsageError(
      '--json needs --list or --dry-run.',
      'For the result of a run as JSON, use --report run.json.',
    );
  }
  if (words.filter((word) => word.options[0]?.long === '--params').length > 1) {
    return new UsageError('--params can be given only once.', 'Put all the values in one file.');
  }
  const alone = TAKE_NO_TASK.find((key) => options[key]);
  if (!alone || firstTask === undefined) return undefined;
  return new UsageError(
    `--${alone} takes no task, and "${firstTask}" has no parameter of that name.`,
    `To pass it to the task's command, put it after --: ${firstTask} -- --${alone}`,
  );
}

function giveParam(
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
  const isLong = isLongFlag(word);
  const { name, inline } = splitFlag(word);
  const flag = isLong ? `--${name}` : word.includes('-', 1) ? word : word.slice(0, 2);
  const names = [...params.flatMap(flagNames), ...program.options.map((option) => option.name())];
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
