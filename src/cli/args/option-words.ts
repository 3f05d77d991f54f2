import { Command, CommanderError, Option } from 'commander';
import { UsageError } from '../../model/errors.js';
import { OPTIONS, type OptionSpec } from './options.js';

/** An option as it was typed. `text` is absent for a switch, and where the value was left out. */
export interface TypedOption {
  spec: OptionSpec;
  text?: string;
}

export interface OptionWord {
  /** Several for a word such as `-kj4`. */
  options: TypedOption[];
  tookNext: boolean;
  /** The flag that is no option, such as `-x` in `-kx`. */
  unknown?: string;
}

let program: Command | undefined;
let typed: TypedOption[] = [];

/** Reads one word of options, with the word after it if that may be a value. */
export function readOptionWord(word: string, next: string | undefined): OptionWord {
  program ??= createProgram();
  typed = [];
  try {
    const { operands, unknown } = program.parseOptions(next === undefined ? [word] : [word, next]);
    const tookNext = next !== undefined && operands.length + unknown.length === 0;
    return { options: typed, tookNext, unknown: unknown[0] };
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    const spec = OPTIONS.find(({ name, short }) =>
      word.startsWith('--') ? word === `--${name}` : word.at(-1) === short,
    );
    if (!spec) throw new UsageError(`Unknown option ${word}.`);
    return { options: [...typed, { spec }], tookNext: false };
  }
}

function createProgram(): Command {
  const created = new Command().exitOverride().configureOutput({ outputError() {} });
  for (const spec of OPTIONS) {
    const flags = [spec.short && `-${spec.short}`, `--${spec.name}`, spec.value && '<value>'];
    created.addOption(new Option(flags.filter(Boolean).join(' ')));
    created.on(`option:${spec.name}`, (text?: string) => typed.push({ spec, text }));
  }
  return created;
}
