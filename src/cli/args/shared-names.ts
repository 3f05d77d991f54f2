// A parameter of a needed task may have the name of an option. A flag that works as the option keeps
// doing so, and the parameter gets every other spelling.
import type { Option } from '@commander-js/extra-typings';
import { formatOf } from '../../config/formats/format.js';
import { attempt } from '../../model/attempt.js';
import type { Param } from '../../model/task.js';

/** These options can't follow a task's name at all. */
export const TAKE_NO_TASK = ['version', 'init', 'completion'] as const;

/** These switches change how tasks run but not which do, so a parameter can be set along with them. */
const HARMLESS = /^(?:force|verbose|quiet|silent|color|no-color|parallel|keep-going|fail-fast)$/;

/** Tells whether a flag with this value would be refused as the option. */
export function isUnusable(option: Option, value: string | undefined, argv: readonly string[]) {
  const name = option.name();
  if (TAKE_NO_TASK.some((one) => one === name)) return true;
  // A parameter of this name is older than the option, and often means another tool's option.
  if (/^(?:(?:no-)?cache|audit)$/.test(name)) return true;
  if (name === 'json' && !argv.some((word) => /^(?:--list|--dry-run|-\w*[ln])/.test(word)))
    return true;
  if (!option.required) return value !== undefined;
  if (!value) return true;
  if (name === 'config') return formatOf(value) === undefined;
  if (name === 'report') return !/\.(?:json|xml|html|sh)$/i.test(value);
  return attempt(() => (option.parseArg?.<unknown>(value, []), true)) === undefined;
}

export function setsBoth(option: Option, { type }: Param): boolean {
  return type === 'boolean' && HARMLESS.test(option.name());
}

export function missedParamWarning(option: Option, { name, type }: Param, task: string): string {
  const value = type === 'boolean' ? String(!option.negate) : 'VALUE';
  const fix = option.required ? 'put it in a file for --params' : `write --${name}=${value}`;
  return `${option.long} was read as the runner's option, and not as the parameter of a task that "${task}" needs. For the parameter, ${fix}. For the option alone, put it before "${task}".`;
}
