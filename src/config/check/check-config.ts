import { ConfigError, messageOf } from '../../model/errors.js';
import type { Task } from '../../model/task.js';
import { config, type ConfigFields } from './config.js';
import { ConfigPath } from '../../model/shape/config-path.js';
import { checkReferences } from './references.js';
import { withScript } from './script-settings.js';
import { isObject, read } from '../../model/shape/shape.js';

export type CheckedConfig = ConfigFields & { tasks: Map<string, Task> };

/** Checks a config and adds the scripts that it doesn't replace. It throws all mistakes at once. */
export function checkConfig(
  raw: unknown,
  file: string | undefined,
  scripts: readonly Task[],
): CheckedConfig {
  const top = ConfigPath.top(file);
  const given = readConfig(raw, top);
  const tasks = given?.tasks ?? new Map<string, Task>();
  const byName = new Map(scripts.map((script) => [script.name, script]));
  for (const [name, task] of tasks) {
    if (task.steps.length > 0) continue;
    tasks.set(name, withScript(task, byName, top.child('tasks').child(name)));
  }
  for (const script of scripts) if (!tasks.has(script.name)) tasks.set(script.name, script);

  // A task or host that was refused has been reported, and must not be reported as missing too.
  const declared = (key: string) => (isObject(raw) && isObject(raw[key]) ? raw[key] : {});
  const written = declared('tasks');
  const names = Object.keys(written).filter((name) => written[name] !== undefined);
  checkReferences(top.findings.references, {
    tasks: new Set([...names, ...tasks.keys()]),
    hostGroups: declared('hosts'),
  });
  if (top.findings.mistakes.length > 0) throw new ConfigError(top.findings.mistakes);
  return { ...given, tasks };
}

function readConfig(raw: unknown, top: ConfigPath): ConfigFields | undefined {
  try {
    return read(config, raw, top);
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    const message = `Reading the config threw: ${messageOf(error)}`;
    throw new ConfigError([{ file: top.findings.file, message, hint: 'Look at its getters.' }]);
  }
}
