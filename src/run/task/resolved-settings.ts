import { posix, resolve } from 'node:path';
import type { Env } from '../../model/command.js';
import type { Computed, ParamValues } from '../../model/context.js';
import { paramVariable, type Settings } from '../../model/task.js';
import { environmentIn, mergeEnv, type Variables } from '../../process/spawn/environment.js';
import { StepError } from './ending.js';
import type { TaskRun } from './task-run.js';
import { selfCallMark } from '../self-call.js';

/** Linux starts no command with a variable over 128 KiB. */
const MAX_VARIABLE_BYTES = 100 * 1024;

/** Where and how a step's commands run: its settings, with all that it inherits worked out. */
export interface ResolvedSettings extends Omit<Settings, 'cwd' | 'env'> {
  /** On the frame's host, rather than here. */
  remote: boolean;
  /** As written. Absent for the project's root, or a host's login folder. */
  cwd?: string;
  taskEnv: readonly Env[];
  /** Stronger than what earlier steps captured. */
  stepEnv: readonly Env[];
}

/** The project's root on this machine, with nothing set. */
export const DEFAULT_SETTINGS: ResolvedSettings = { remote: false, taskEnv: [], stepEnv: [] };

/** Gives a computed setting's value, for a function that sees this place. */
export type Compute = <Value>(
  setting: Computed<Value>,
  resolved: ResolvedSettings,
) => Promise<Value>;

export async function resolveSettings(
  outer: ResolvedSettings,
  { cwd, env, ...plain }: Settings,
  layer: 'taskEnv' | 'stepEnv',
  compute: Compute,
): Promise<ResolvedSettings> {
  let resolved: ResolvedSettings = { ...outer, ...plain };
  if (cwd !== undefined) {
    const folder: unknown = await compute(cwd, resolved);
    if (typeof folder !== 'string')
      throw new StepError('its `cwd` function did not return a string');
    resolved = { ...resolved, cwd: folder };
  }
  if (env !== undefined) {
    const variables: unknown = await compute(env, resolved);
    if (typeof variables !== 'object' || variables === null || Array.isArray(variables)) {
      throw new StepError('its `env` function did not return an object');
    }
    resolved = { ...resolved, [layer]: [...resolved[layer], variables] };
  }
  return resolved;
}

/** The same place on this machine, where a host's folder means nothing. */
export function onThisMachine(resolved: ResolvedSettings): ResolvedSettings {
  return resolved.remote ? { ...resolved, remote: false, cwd: undefined } : resolved;
}

/** Absolute here. On a host it stays relative to the login folder. */
export function folderOf(
  { planned }: TaskRun,
  { remote, cwd = '.' }: ResolvedSettings,
  below = '.',
): string {
  const { root } = planned.project;
  if (!remote) return cwd === '.' && below === '.' ? root : resolve(root, cwd, below);
  return /^(?:\/|~(?:\/|$))/.test(below) ? below : below === '.' ? cwd : posix.join(cwd, below);
}

/** What the config, parameters and captures set, weakest first. */
export function declaredEnv(
  { planned, vars }: TaskRun,
  resolved: ResolvedSettings,
  secrets: Env = {},
): Env[] {
  const captured = Object.entries(vars).map(
    ([name, value]) => [name, fitsVariable(value) ? value : null] as const,
  );
  const params = paramVariables(planned.task.params, planned.params);
  return [
    planned.project.env,
    params,
    secrets,
    ...resolved.taskEnv,
    Object.fromEntries(captured),
    ...resolved.stepEnv,
  ];
}

/** A larger value, or one with a NUL, would keep every later command from starting. */
export function fitsVariable(value: string): boolean {
  return Buffer.byteLength(value) <= MAX_VARIABLE_BYTES && !value.includes('\0');
}

/** All that a command gets from us. On a host that is only what is declared. */
export function variablesOf(taskRun: TaskRun, resolved: ResolvedSettings, base: Env = {}): Env {
  const declared = declaredEnv(taskRun, resolved, taskRun.run.secrets.get(taskRun.planned));
  if (resolved.remote) return flatten(declared);
  const { fileEnv } = taskRun.planned.project;
  return mergeEnv(fileEnv, process.env, base, selfCallMark(taskRun.planned), ...declared);
}

/** As a function sees it, `PATH` included. */
export function visibleEnv(taskRun: TaskRun, resolved: ResolvedSettings): Variables {
  const variables = variablesOf(taskRun, resolved);
  return resolved.remote
    ? mergeEnv(variables)
    : environmentIn(folderOf(taskRun, resolved), variables);
}

/** Unlike `mergeEnv`, keeps the `null`s. */
export function flatten(layers: readonly Env[]): Env {
  const entries = layers.flatMap((layer) => Object.entries(layer));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function paramVariables(declared: readonly { name: string }[], values: ParamValues): Env {
  return Object.fromEntries(
    declared.map(({ name }) => {
      const value = Object.hasOwn(values, name) ? values[name] : undefined;
      const text = typeof value === 'object' ? value.join('\n') : value;
      return [paramVariable(name), text ?? null];
    }),
  );
}
