import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { attempt } from '../../model/attempt.js';
import { codeOf, messageOf } from '../../model/errors.js';
import type { Exit } from '../machine.js';
import type { Invocation } from '../platform/invocation.js';

export function notStarted(fault: string, exitCode = 1): Exit {
  return { exitCode, notStarted: true, fault };
}

/** The system and execa say ENOENT alike for a missing program or interpreter. This finds the cause. */
export function findStartFault(
  { file, args }: Invocation,
  cwd: string,
  path = '/usr/bin:/bin',
): Exit | undefined {
  const folder = statOf(cwd);
  if (!folder) return notStarted(`the folder ${cwd} does not exist`);
  if (!folder.isDirectory()) return notStarted(`${cwd} is a file, not a folder`);
  if (!isExecutable(cwd)) return notStarted(`the folder ${cwd} may not be entered`);

  const places = file.includes('/') ? [''] : path.split(delimiter);
  const found = places.map((place) => resolve(cwd, place, file)).filter(statOf);
  const program = found.find((one) => statOf(one)?.isFile() && isExecutable(one));
  if (program) return interpreterFault(program, cwd);
  const [unusable] = found;
  if (unusable === undefined) return notStarted(missingProgram(file, args), 127);
  if (statOf(unusable)?.isDirectory())
    return notStarted(`${unusable} is a folder, not a program`, 126);
  return notStarted(`${unusable} is not executable: run chmod +x on it`, 126);
}

/** Describes an error that `findStartFault` can't explain. */
export function startErrorExit(error: unknown): Exit {
  if (codeOf(error) === 'E2BIG') {
    return notStarted('its arguments or environment are larger than the system allows', 126);
  }
  return notStarted(`it could not be started: ${messageOf(error)}`, 126);
}

function missingProgram(file: string, args: readonly string[]): string {
  const missing = `the program "${file}" was not found`;
  if (!/\s/.test(file) || /^\.{0,2}\//.test(file)) return missing;
  const fix = args.length > 0 ? 'a sequence of commands is `steps`' : 'a shell line is a string';
  return `${missing}. An array is one program and its arguments; ${fix}`;
}

/** Returns the program that a file's `#!` line names. */
export function interpreterOfFile(file: string): string | undefined {
  return /^#![ \t]*([^ \t\n]+)/.exec(headOf(file))?.[1];
}

function interpreterFault(program: string, cwd: string): Exit | undefined {
  const interpreter = interpreterOfFile(program);
  if (interpreter === undefined || isExecutable(resolve(cwd, interpreter))) return undefined;
  const problem = interpreter.endsWith('\r')
    ? 'ends in a carriage return: save the file with LF line endings'
    : `names ${interpreter}, which ${statOf(resolve(cwd, interpreter)) ? 'is not executable' : 'does not exist'}`;
  return notStarted(`the #! line of ${program} ${problem}`, 126);
}

function headOf(file: string): string {
  const head = Buffer.alloc(256);
  const fd = attempt(() => openSync(file, 'r'));
  if (fd === undefined) return '';
  const length = attempt(() => readSync(fd, head)) ?? 0;
  closeSync(fd);
  return head.toString('utf8', 0, length);
}

function statOf(path: string) {
  return attempt(() => statSync(path));
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
