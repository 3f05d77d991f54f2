import { inspect } from 'node:util';
import { UsageError } from '../model/errors.js';
import { colorsFor } from '../printers/colors.js';
import { ownStream } from '../process/output/own-streams.js';
import { NotConfirmed } from './prompts/prompt-errors.js';

/** Prints a user's mistake with a hint on how to fix it, and any other error with its stack. */
export async function reportError(
  error: unknown,
  color: boolean | undefined,
  cwd: string,
): Promise<void> {
  await ownStream('stderr').write(`${await describeError(error, color, cwd)}\n`);
}

async function describeError(error: unknown, color: boolean | undefined, cwd: string) {
  if (error instanceof NotConfirmed) return error.message;
  if (!(error instanceof UsageError)) return `error: ${inspect(error)}`;
  const { describeUsageError } = await import('./describe-usage-error.js');
  return describeUsageError(error, colorsFor('stderr', color), cwd);
}
