import { CommanderError } from '@commander-js/extra-typings';
import { UsageError } from '../../model/errors.js';
import { either } from '../../model/text/words.js';
import { type CliOptions, program, valueName } from './options.js';
import type { OptionWord } from './words.js';

/** Has commander parse the options of a command line. A conflict is returned, and not thrown. */
export function parseOptions(words: readonly OptionWord[]): {
  options: CliOptions;
  conflict?: UsageError;
} {
  words.forEach(refuseMissingValue);
  const argv = words.flatMap(({ typed }) => typed);
  try {
    return { options: program.parse(argv, { from: 'user' }).opts() };
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.code !== 'commander.conflictingOption') throw new UsageError(error.message);
    const [one, other] = error.message.match(/--[\w-]+/g) ?? [];
    const conflict = new UsageError(
      `${one} cannot be used with ${other}.`,
      'Leave one of them out.',
    );
    return { options: program.opts(), conflict };
  }
}

/** Commander would take the next flag as the value, and it accepts an empty one. */
function refuseMissingValue({ options, value }: OptionWord): void {
  const option = options.at(-1);
  if (!option?.required || value) return;
  const { long, argChoices } = option;
  throw new UsageError(
    `${long} needs a value${value === '' ? ', and was given an empty one' : ''}.`,
    argChoices ? `Give ${either(argChoices)}.` : `Write ${long} ${valueName(option)}.`,
  );
}
