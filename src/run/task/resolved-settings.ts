import type { Env } from '../../model/command.js';
import type { Settings } from '../../model/task.js';

/** A step's settings after inheritance, with their functions replaced by values. */
export interface ResolvedSettings extends Omit<Settings, 'cwd' | 'env'> {
  /** Commands run on the task's host, not on this machine. */
  remote: boolean;
  /** The folder as it was written. The default is the project's root, or a host's login folder. */
  cwd?: string;
  taskEnv: readonly Env[];
  /** These variables override what earlier steps captured. */
  stepEnv: readonly Env[];
}

export const DEFAULT_SETTINGS: ResolvedSettings = { remote: false, taskEnv: [], stepEnv: [] };

/** Moves the settings to this machine, where a host's folder means nothing. */
export function onThisMachine(resolved: ResolvedSettings): ResolvedSettings {
  return resolved.remote ? { ...resolved, remote: false, cwd: undefined } : resolved;
}
