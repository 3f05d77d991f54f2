import { isAbsolute, relative } from 'node:path';
import type { ChalkInstance } from 'chalk';
import { locateMistakes } from '../config/locate.js';
import { ConfigError, formatKeyPath, type UsageError } from '../model/errors.js';
import { type Callout, formatCallout } from '../printers/messages/callout.js';

/** What to print for a user's mistake, with no line break at its end. Paths are given from `cwd`. */
export async function describeUsageError(
  error: UsageError,
  colors: ChalkInstance,
  cwd = process.cwd(),
): Promise<string> {
  if (!(error instanceof ConfigError)) {
    return formatCallout({ message: error.message, hint: error.hint }, colors);
  }
  const excerpts = await locateMistakes(error.mistakes);
  const callouts = error.mistakes.map(({ message, hint, file, path }, index): Callout => ({
    message,
    hint,
    file: file && shortPath(excerpts[index]?.file ?? file, cwd),
    keyPath: path && formatKeyPath(path),
    excerpt: excerpts[index],
  }));
  const texts = callouts.sort(byPlace).map((callout) => formatCallout(callout, colors));
  return texts.join('\n\n');
}

function shortPath(file: string, cwd: string): string {
  const path = relative(cwd, file);
  return isAbsolute(path) || path.length > file.length ? file : path;
}

/** In the order of the file, with what has no place last. */
function byPlace(a: Callout, b: Callout): number {
  if (!a.excerpt || !b.excerpt) return Number(!a.excerpt) - Number(!b.excerpt);
  const byFile = (a.file ?? '').localeCompare(b.file ?? '');
  return byFile || a.excerpt.line - b.excerpt.line || a.excerpt.column - b.excerpt.column;
}
