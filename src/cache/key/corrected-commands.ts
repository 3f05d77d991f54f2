import { readFileSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import { callbackUseOf } from '../../model/callback-style.js';
import type { Command, CommandFunction } from '../../model/context.js';
import type { PlannedTask } from '../../model/plan.js';
import { isArgv } from '../../model/shell/command-text.js';
import { withFailingNegations } from '../../model/shell/negations.js';
import { hasShebang } from '../../model/shell/shebang.js';
import { allSteps } from '../../model/task.js';

/** This finds a `#!` or a `! command` in the strings of a source file, and now and then in its code. */
const IN_SOURCE = /[^]#!|(?:[\n;&|'"`({]|\\n|\b(?:then|else|do) )\s*! /;

/**
 * The first release ignored `#!` lines, `! command` and `done` callbacks. This tells whether a task has
 * any, because an entry that was stored for it then may hold a wrong result.
 */
export function hasCorrectedCommand({ task, project }: PlannedTask): boolean {
  const steps = allSteps(task.steps);
  const commands = [
    ...steps.map(({ action }) => (action.kind === 'run' ? action.command : undefined)),
    ...[task, ...steps].map(({ controls }) => controls.if),
  ].filter((command) => command !== undefined && typeof command !== 'boolean');
  if (commands.some(isCorrected)) return true;
  // A function may take the commands that it runs from any of the config's files.
  const textOf = (file: string) => attempt(() => readFileSync(file, 'utf8')) ?? '';
  return (
    commands.some(isFunction) &&
    [...project.sources.keys()].some((file) => IN_SOURCE.test(textOf(file)))
  );
}

function isCorrected(command: Command): boolean {
  if (isFunction(command)) return callbackUseOf(command) !== undefined;
  if (isArgv(command)) return false;
  const text = command.toString();
  return hasShebang(text) || withFailingNegations(text) !== text;
}

function isFunction(command: Command): command is CommandFunction {
  return typeof command === 'function';
}
