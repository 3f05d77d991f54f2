import { ConfigError, messageOf, UsageError } from '../../model/errors.js';
import { realign } from './realign.js';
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
    const position = realign(
      { line: Number(line), column: Number(column ?? 1) },
      sources.compiled(file)?.body.split('\n') ?? [],
      sources.texts.get(file)?.split('\n') ?? [],
    );
    return new ConfigError([{ file, position, message, hint }]);
  }
  return new ConfigError([{ file: config, message, hint }]);
}
