import { posix, resolve } from 'node:path';
import type { TaskSurroundings } from '../../model/cache.js';
import type { Env } from '../../model/command.js';
import type { ParamValues } from '../../model/context.js';
import { paramVariable } from '../../model/task.js';
import {
  environmentIn,
  fitsVariable,
  mergeEnv,
  type Variables,
} from '../../process/spawn/environment.js';
import { selfCallMark } from '../self-call.js';
import type { ResolvedSettings } from './resolved-settings.js';
import type { TaskRun } from './task-run.js';

/** The folder is absolute on this machine. On a host it stays relative to the login folder. */
export function folderOf(
  { planned }: TaskRun,
  { remote, cwd = '.' }: ResolvedSettings,
  below = '.',
): string {
  const { root } = planned.project;
  if (!remote) return cwd === '.' && below === '.' ? root : resolve(root, cwd, below);
  return /^(?:\/|~(?:\/|$))/.test(below) ? below : below === '.' ? cwd : posix.join(cwd, below);
}

/** Lists the variables that the config, parameters and captures set, weakest first. */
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

/** Lists all layers of a command's variables, weakest first. A host gets only the declared ones. */
export function envLayers(taskRun: TaskRun, resolved: ResolvedSettings, defaults: Env = {}): Env[] {
  const layers = scriptLayers(taskRun, resolved, defaults);
  const { scriptRules } = taskRun.planned.project;
  if (resolved.remote || !scriptRules.commandEnv) return layers;
  return [...layers, scriptRules.commandEnv(mergeEnv(...layers))];
}

/** A script gets what it needs to find packages from its own launch, and not from these layers. */
export function scriptLayers(taskRun: TaskRun, resolved: ResolvedSettings, defaults: Env = {}) {
  const { run, planned } = taskRun;
  const declared = declaredEnv(taskRun, resolved, run.secrets.get(planned));
  if (resolved.remote) return declared;
  return [planned.project.fileEnv, process.env, defaults, selfCallMark(planned), ...declared];
}

/** Returns the variables that a function sees as `env`. */
export function visibleEnv(taskRun: TaskRun, resolved: ResolvedSettings): Variables {
  const layers = envLayers(taskRun, resolved);
  return resolved.remote
    ? mergeEnv(...layers)
    : environmentIn(folderOf(taskRun, resolved), ...layers);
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

export function surroundingsAt(taskRun: TaskRun, resolved: ResolvedSettings): TaskSurroundings {
  const { fileEnv, env } = taskRun.planned.project;
  const declared = [fileEnv, env, ...resolved.taskEnv].flatMap((layer) => Object.keys(layer));
  return {
    cwd: folderOf(taskRun, resolved),
    env: visibleEnv(taskRun, resolved),
    declared: [...new Set(declared)],
  };
}
