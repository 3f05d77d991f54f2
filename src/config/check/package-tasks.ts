import { ROOT_PACKAGE, splitTaskName } from '../../model/project.js';
import type { ScriptRules } from '../../model/scripts.js';
import type { ConfigPath } from '../../model/shape/config-path.js';
import { isObject, read } from '../../model/shape/shape.js';
import type { Task } from '../../model/task.js';
import { withScript } from './script-settings.js';
import { task as taskShape } from './task.js';

/** A layer is one of the places that say something about a task. Later layers win. */
export interface Layer {
  value: unknown;
  at: ConfigPath;
}

type Entries = ReadonlyMap<string, unknown>;

/** These keys all say what runs, so a layer that has one replaces them all. */
const COMMAND_KEYS = ['run', 'steps', 'script'];

/** Collects the entries of `packageTasks` that hold for one package, by the name of their task. */
export function layersFor(owner: string, entries: Entries, at: ConfigPath): Map<string, Layer[]> {
  const layers = new Map<string, Layer[]>();
  for (const [key, value] of entries) {
    const { packageName, taskName } = splitTaskName(key);
    if (packageName === undefined ? owner === ROOT_PACKAGE : packageName !== owner) continue;
    const [layer, others] = [{ value, at: at.child(key) }, layers.get(taskName) ?? []];
    layers.set(taskName, packageName === undefined ? [layer, ...others] : [...others, layer]);
  }
  return layers;
}

/** Checks the entries when the root loads, so that a mistake shows even if no package uses it. */
export function checkEntries(entries: Entries, at: ConfigPath): void {
  const { references } = at.findings;
  const earlier = references.length;
  const layerOf = (key: string) => ({ value: entries.get(key), at: at.child(key) });
  for (const key of entries.keys()) {
    const { packageName, taskName } = splitTaskName(key);
    if (packageName === ROOT_PACKAGE || entries.get(key) === false) continue;
    const general = packageName !== undefined && entries.has(taskName) ? [layerOf(taskName)] : [];
    const merged = merge([...general, layerOf(key)]);
    read(taskShape, merged.value, merged.at);
  }
  // Names of tasks and hosts may be a package's own, so they are looked up there.
  references.length = earlier;
}

/** Makes a package's task from its layers. It is absent if it only has settings for a missing script. */
export function taskFromLayers(
  name: string,
  layers: readonly Layer[],
  scripts: ReadonlyMap<string, Task>,
  rules: ScriptRules | undefined,
): { task: Task; isAbsent: boolean } | undefined {
  const { value, at, owners } = merge(layers);
  const given = read(taskShape, value, at);
  if (!given) return undefined;
  const keys = [...owners].filter(([, owner]) => isEntry(owner));
  const entryKeys = new Map(keys.map(([key, owner]) => [key, String(owner.key)]));
  const last = layers.findLast((layer) => isEntry(layer.at))?.at;
  const entry = { file: last?.file, key: String(last?.key), keys: entryKeys };
  const task: Task = { ...given, name, entry };
  if (task.steps.length > 0 || task.script === false) return { task, isAbsent: false };

  const hasScript = scripts.has(typeof task.script === 'string' ? task.script : name);
  const isLeftOut = layers.at(-1)?.value === false;
  if ((isLeftOut || !hasScript) && isEntry(at)) return { task, isAbsent: true };
  const script = task.script ?? (hasScript || undefined);
  return { task: withScript({ ...task, script }, scripts, at, rules), isAbsent: false };
}

function isEntry(place: ConfigPath): boolean {
  return place.parent?.key === 'packageTasks';
}

/** In an entry, an input that starts with `//` is counted from the workspace's root. */
export function resolveRootInputs(tasks: Iterable<Task>, pathToRoot: string): void {
  const prefix = pathToRoot === '' ? '$1' : `$1${pathToRoot}/`;
  for (const task of tasks) {
    if (task.entry?.keys.has('inputs'))
      task.inputs = task.inputs?.map((pattern) => pattern.replace(/^(!?)\/\//, prefix));
  }
}

/** Merges layers key by key. The path that it gives leads each key to the layer that it came from. */
function merge(layers: readonly Layer[]): Layer & { owners: Map<string, ConfigPath> } {
  const values = new Map<string, unknown>();
  const owners = new Map<string, ConfigPath>();
  const drop = (key: string) => values.delete(key) && owners.delete(key);
  for (const { value, at } of layers) {
    const isLeftOut = value === false && isEntry(at);
    if (isLeftOut) [...values.keys()].forEach(drop);
    else if (!taskShape.fits(value)) return { value, at, owners: new Map() };
    // No need passes through a package that is left out.
    const keys = isLeftOut ? { needs: [] } : isObject(value) ? value : { run: value };
    if (COMMAND_KEYS.some((key) => keys[key] !== undefined)) COMMAND_KEYS.forEach(drop);
    if (keys.service === false) drop('ready');
    for (const [key, each] of Object.entries(keys)) {
      if (each === undefined && values.has(key)) continue;
      values.set(key, each);
      owners.set(key, at);
    }
  }
  const at = layers.map((layer) => layer.at).reduce((_, later) => later);
  return { value: Object.fromEntries(values), at: at.withKeysFrom(owners), owners };
}
