import { ConfigError, messageOf } from '../../model/errors.js';
import { type Project, ROOT_PACKAGE, splitTaskName } from '../../model/project.js';
import type { ScriptRules } from '../../model/scripts.js';
import { ConfigPath } from '../../model/shape/config-path.js';
import { isObject, read } from '../../model/shape/shape.js';
import type { Task } from '../../model/task.js';
import { config, type ConfigFields } from './config.js';
import { checkEntries, type Layer, layersFor, taskFromLayers } from './package-tasks.js';
import { checkReferences } from './references.js';
import { withScript } from './script-settings.js';

export type CheckedConfig = ConfigFields & {
  tasks: Map<string, Task>;
  absentTasks?: Map<string, Task>;
};

/** A package has a parent if the config at its workspace's root has `packageTasks`. */
export interface Parent {
  project: Project;
  /** The workspace knows the package by this name. */
  packageName: string;
}

/** Checks a config and adds the scripts that it doesn't replace. It throws all mistakes at once. */
export function checkConfig(
  raw: unknown,
  file: string | undefined,
  scripts: readonly Task[],
  parent?: Parent,
  rules?: ScriptRules,
): CheckedConfig {
  const top = ConfigPath.top(file);
  try {
    const checked = readConfig(raw, top, scripts, parent, rules);
    // An entry of `packageTasks` is read again with each entry that overrides it.
    const mistakes = new Map(top.findings.mistakes.map((one) => [JSON.stringify(one), one]));
    if (mistakes.size > 0) throw new ConfigError([...mistakes.values()]);
    return checked;
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    const message = `Reading the config threw: ${messageOf(error)}`;
    throw new ConfigError([{ file, message, hint: 'Look at its getters.' }]);
  }
}

function readConfig(
  raw: unknown,
  top: ConfigPath,
  scripts: readonly Task[],
  parent: Parent | undefined,
  rules: ScriptRules | undefined,
): CheckedConfig {
  const declared = (key: string) => (isObject(raw) && isObject(raw[key]) ? raw[key] : {});
  const written = new Map(definedIn(declared('tasks')));
  const layers = parent
    ? layersFor(
        parent.packageName,
        parent.project.packageTasks ?? new Map(),
        top.inFile(parent.project.configFile).child('packageTasks'),
      )
    : layersFor(
        ROOT_PACKAGE,
        new Map(definedIn(declared('packageTasks'))),
        top.child('packageTasks'),
      );
  const given = read(config, withoutLayered(raw, written, layers), top);
  if (given?.packageTasks) checkEntries(given.packageTasks, top.child('packageTasks'));

  const tasks = given?.tasks ?? new Map<string, Task>();
  const byName = new Map(scripts.map((script) => [script.name, script]));
  const placeOf = (name: string) => top.child('tasks').child(name);
  for (const [name, task] of tasks) {
    if (task.steps.length === 0) tasks.set(name, withScript(task, byName, placeOf(name), rules));
  }
  const absentTasks = new Map<string, Task>();
  for (const [name, entries] of layers) {
    const own = written.has(name) ? [{ value: written.get(name), at: placeOf(name) }] : [];
    const made = taskFromLayers(name, [...entries, ...own], byName, rules);
    if (made) (made.isAbsent ? absentTasks : tasks).set(name, made.task);
  }
  for (const script of scripts) {
    if (!tasks.has(script.name) && !absentTasks.has(script.name)) tasks.set(script.name, script);
  }

  const inPackages = Object.keys(declared('packageTasks')).map(
    (key) => splitTaskName(key).taskName,
  );
  checkReferences(top.findings.references, {
    // A task or host that was refused has been reported, and must not be reported as missing too.
    tasks: new Set([...written.keys(), ...tasks.keys(), ...layers.keys(), ...inPackages]),
    hostGroups: { ...Object.fromEntries(parent?.project.hosts ?? []), ...declared('hosts') },
  });
  return { ...given, tasks, absentTasks: absentTasks.size > 0 ? absentTasks : undefined };
}

function definedIn(object: object): [string, unknown][] {
  return Object.entries(object).filter(([, value]) => value !== undefined);
}

/** A task that overrides an entry may be incomplete by itself, so it is read only once merged. */
function withoutLayered(
  raw: unknown,
  written: ReadonlyMap<string, unknown>,
  layers: ReadonlyMap<string, Layer[]>,
): unknown {
  if (!isObject(raw) || ![...layers.keys()].some((name) => written.has(name))) return raw;
  return { ...raw, tasks: Object.fromEntries([...written].filter(([name]) => !layers.has(name))) };
}
