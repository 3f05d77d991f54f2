import { folderName } from '../model/text/describe.js';
import type { Failure } from '../model/report.js';
import type { LoggedFailure } from './failure-log.js';
import { plainOutput } from './text.js';

const TRUNCATED = '… earlier output is left out';

/** Returns a text such as `deploy › web2 › check`. */
export function locationOf({ task, host, step }: Failure): string {
  return [task, host, step].filter((part) => part !== undefined).join(' › ');
}

/** An assertion library's message may come in colour. */
export function causeOf({ message }: Failure): string {
  return plainOutput(message);
}

/** Lists what it takes to run the failed command again, as labels and values. */
export function factsOf({ commandLine, cwd, exitCode, signal }: Failure): [string, string][] {
  const facts = {
    Command: commandLine,
    Folder: cwd && folderName(cwd),
    'Exit code': `${exitCode}`,
    Signal: signal,
  };
  return Object.entries(facts).filter((fact): fact is [string, string] => fact[1] !== undefined);
}

export function outputAndStackOf({ failure, output }: LoggedFailure): string {
  return [output?.truncated && TRUNCATED, output?.text, failure.stack].filter(Boolean).join('\n');
}
