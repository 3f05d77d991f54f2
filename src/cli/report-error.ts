import { isAbsolute, relative } from 'node:path';
import { inspect } from 'node:util';
import type { ChalkInstance } from 'chalk';
import { ConfigError, formatKeyPath, UsageError } from '../model/errors.js';
import { colorsFor } from '../printers/colors.js';
import type { Callout } from '../printers/messages/callout.js';
import { ownStream } from '../process/output/own-streams.js';
import { NotConfirmed } from './prompts/prompt-errors.js';

/** Prints a user's mistake with a hint on how to fix it, and any other error with its stack. */
export async function reportError(error: unknown, color: boolean | undefined, cwd: string) {
  let text: string;
  if (error instanceof NotConfirmed) text = error.message;
  else if (!(error instanceof UsageError)) text = `error: ${inspect(error)}`;
  else text = await describeUsageError(error, colorsFor('stderr', color), cwd);
  await ownStream('stderr').write(`${text}\n`);
}

/** Describes a user's mistake, without a final line break. Paths are relative to `cwd`. */
export async function describeUsageError(
  error: UsageError,
  colors: ChalkInstance,
  cwd = process.cwd(),
): Promise<string> {
  const { formatCallout } = await import('../printers/messages/callout.js');
  if (!(error instanceof ConfigError)) return formatCallout(error, colors);
  const excerpts = await (await import('../config/locate.js')).locateMistakes(error.mistakes);
  const callouts = error.mistakes.map(({ message, hint, file, path }, index): Callout => ({
    message,
    hint,
    file: file && shortPath(excerpts[index]?.file ?? file, cwd),
    keyPath: path && formatKeyPath(path),
    excerpt: excerpts[index],
  }));
  const texts = callouts.sort(byPosition).map((callout) => formatCallout(callout, colors));
  return texts.join('\n\n');
}

function shortPath(file: string, cwd: string): string {
  const path = relative(cwd, file);
  return isAbsolute(path) || path.length > file.length ? file : path;
}

/** Sorts mistakes by their position in the file. Those without a position come last. */
function byPosition(a: Callout, b: Callout): number {
  if (!a.excerpt || !b.excerpt) return Number(!a.excerpt) - Number(!b.excerpt);
  const byFile = (a.file ?? '').localeCompare(b.file ?? '');
  return byFile || a.excerpt.line - b.excerpt.line || a.excerpt.column - b.excerpt.column;
}
