import { inspect } from 'node:util';
import { UsageError } from '../model/errors.js';
import { ownStream } from '../process/output/own-streams.js';

/** Prints a user's mistake with its mend, and anything else with its stack. Gives the exit code. */
export async function reportError(
  error: unknown,
  color: boolean | undefined,
  cwd: string,
): Promise<number> {
  if (!(error instanceof UsageError)) {
    await ownStream('stderr').write(`error: ${inspect(error)}\n`);
    return 1;
  }
  const [{ describeUsageError }, { colorsFor }] = await Promise.all([
    import('./describe-usage-error.js'),
    import('../printers/colors.js'),
  ]);
  await ownStream('stderr').write(
    `${await describeUsageError(error, colorsFor('stderr', color), cwd)}\n`,
  );
  return error.exitCode;
}
