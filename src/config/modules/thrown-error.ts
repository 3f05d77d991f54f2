import { ConfigError, messageOf, UsageError } from '../../model/errors.js';
import { realign } from './realign.js';
import type { Sources } from './sources.js';

/** Places an error that a config threw while loading at the innermost line of the user's code. */
export function thrownByConfig(error: unknown, config: string, sources: Sources): ConfigError {
  const { name = 'Error', stack = '' } = error instanceof Error ? error : {};
  const isPlain = name === 'Error' || error instanceof UsageError;
  const message = isPlain ? messageOf(error) : `${name}: ${messageOf(error)}`;
  const hint =
    error instanceof UsageError ? error.hint : 'This was thrown while the config was loading.';
  for (const frame of stack.split('\n')) {
    const [, line, column] = /:(\d+)(?::(\d+))?\)?$/.exec(frame) ?? [];
    const file = line && sources.fileNamedIn(frame);
    if (!file) continue;
    const position = realign(
      { line: Number(line), column: Number(column ?? 1) },
      sources.compiled(file)?.body.split('\n') ?? [],
      sources.texts.get(file)?.split('\n') ?? [],
    );
    return new ConfigError([{ file, position, message, hint }]);
  }
  return new ConfigError([{ file: config, message, hint }]);
}
