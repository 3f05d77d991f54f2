import { ConfigError, messageOf, UsageError } from '../../model/errors.js';
import type { Position } from '../formats/source-text.js';
import type { Sources } from './sources.js';

/** What a config threw while it loaded, placed at the innermost line of the user's own. */
export function thrownByConfig(error: unknown, config: string, sources: Sources): ConfigError {
  const { name = 'Error', stack = '' } = error instanceof Error ? error : {};
  const isPlain = name === 'Error' || error instanceof UsageError;
  const message = isPlain ? messageOf(error) : `${name}: ${messageOf(error)}`;
  const hint =
    error instanceof UsageError ? error.hint : 'This was thrown while the config was loading.';
  for (const frame of stack.split('\n')) {
    const [, place, line, column] = /^(.*?):(\d+)(?::(\d+))?\)?$/.exec(frame) ?? [];
    const file = place && [...sources.texts.keys()].find((known) => place.endsWith(known));
    if (!file) continue;
    const position = inSource(file, { line: Number(line), column: Number(column ?? 1) }, sources);
    return new ConfigError([{ file, position, message, hint }]);
  }
  return new ConfigError([{ file: config, message, hint }]);
}

/** Stripping types keeps lines but moves columns, so the word is looked for again. */
function inSource(file: string, { line, column }: Position, sources: Sources): Position {
  const written = sources.texts.get(file)?.split('\n')[line - 1] ?? '';
  const ran = sources.compiled(file)?.body.split('\n')[line - 1] ?? '';
  const word = /^[\w$]+|^\S/.exec(ran.slice(column - 1))?.[0] ?? '\n';
  const after = written.indexOf(word, column - 1);
  const index = after >= 0 ? after : written.lastIndexOf(word);
  return { line, column: (index >= 0 ? index : Math.max(0, written.search(/\S/))) + 1 };
}
