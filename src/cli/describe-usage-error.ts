import { isAbsolute, relative } from 'node:path';
import type { ChalkInstance } from 'chalk';
import { locateMistakes } from '../config/locate.js';
import { ConfigError, formatKeyPath, type UsageError } from '../model/errors.js';
import { type Callout, formatCallout } from '../printers/messages/callout.js';

/** Describes a user's mistake, without a final line break. Paths are relative to `cwd`. */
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
