import { isDeepStrictEqual } from 'node:util';
import { type Manifest, readManifest, scriptsOf } from '../config/manifest.js';
import type { TaskConfig } from '../config/types.js';
import { portablePath } from '../files/paths.js';
import {
  DEPENDENCY_KINDS,
  ROOT_PACKAGE,
  splitTaskName,
  type Workspace,
  type WorkspacePackage,
} from '../model/project.js';
import { convertTask } from './convert-task.js';
import { chainOf, definitionOf } from './definitions.js';
import type { TurboFile } from './turbo-file.js';
import { tasksOf, type TurboJson } from './turbo-shape.js';

/** An entry for one package undoes a key of the general entry by giving it this value. */
const UNSET: TaskConfig = {
  description: '',
  needs: [],
  with: [],
  service: false,
  interactive: false,
  cache: false,
  inputs: [],
  outputs: [],
  output: 'live',
  replay: true,
};

export interface ConvertedTasks<Entry> {
  entries: Map<string, Entry>;
  /** These sentences are listed by the name that a plan gives to their task. */
  unmet: Map<string, string[]>;
}

export interface TurboFiles {
  root: TurboFile;
  settings: TurboJson;
  byPackage: ReadonlyMap<string, TurboFile>;
}

/** Without a workspace, turbo runs the root's own scripts. */
export function singlePackageTasks(
  { root, settings }: TurboFiles,
  manifest: Manifest | undefined,
): ConvertedTasks<TaskConfig> {
  const converted: ConvertedTasks<TaskConfig> = { entries: new Map(), unmet: new Map() };
  const scripts = scriptsOf(manifest);
  const local = (names: readonly string[] | undefined) =>
    names?.filter((name) => !name.startsWith('^')).map((name) => splitTaskName(name).taskName);
  for (const [key, task] of tasksOf(root.json)) {
    const { taskName } = splitTaskName(key);
    const own = { ...task, dependsOn: local(task.dependsOn), with: local(task.with) };
    const { config, unmet } = convertTask(own, { settings, folder: '' });
    const { description, needs } = config;
    const group = { description, needs, with: config.with };
    converted.entries.set(taskName, scripts.has(taskName) ? config : group);
    converted.unmet.set(taskName, unmet);
  }
  return converted;
}

/** Gives a general entry for each task, and then only what differs for each package. */
export async function workspaceTasks(
  { root, settings, byPackage }: TurboFiles,
  workspace: Workspace,
): Promise<ConvertedTasks<TaskConfig | false>> {
  const converted: ConvertedTasks<TaskConfig | false> = { entries: new Map(), unmet: new Map() };
  const members = [];
  for (const member of [workspace.rootPackage, ...workspace.packages]) {
    const manifest = (await readManifest(member.root)) ?? {};
    const folder = portablePath(workspace.root, member.root);
    const [scripts, chain] = [scriptsOf(manifest), chainOf(member.name, byPackage)];
    members.push({ ...member, manifest, folder, scripts, chain });
  }
  const atRoot = tasksOf(root.json);
  const written = [root, ...byPackage.values()].flatMap(({ json }) => [...tasksOf(json)]);
  const needed = new Set(written.flatMap(([, task]) => task.dependsOn ?? []));
  const used = new Set(
    workspace.packages.flatMap((one) => one.dependencies.map(({ name }) => name)),
  );

  for (const taskName of new Set(written.map(([key]) => splitTaskName(key).taskName))) {
    const task = atRoot.get(taskName);
    // A `^name` stops at a package that lacks the script only if its entry has `needs`.
    const stop = needed.has(`^${taskName}`) ? [] : undefined;
    const withStop = (config: TaskConfig) => ({ ...config, needs: config.needs ?? stop });
    const general = task && withStop(convertTask(task, { settings }).config);
    if (general) converted.entries.set(taskName, general);
    const isInPackages = written.some(([key]) => key === taskName || isPackageKey(key, taskName));

    for (const member of members) {
      const key = `${member.name}#${taskName}`;
      const isRoot = member.name === ROOT_PACKAGE;
      const script = member.scripts.get(taskName);
      // turbo leaves out a package that has no name.
      const isSeen = !isRoot && Boolean(member.manifest.name);
      // It runs a task that `extends: false` leaves out, without settings, if a dependent needs it.
      const isNeeded = isSeen && task?.dependsOn?.includes(`^${taskName}`) && used.has(member.name);
      const definition = isSeen
        ? (definitionOf(member.name, taskName, root, member.chain) ?? (isNeeded && {}))
        : atRoot.get(key);
      if (!definition) {
        const isInTheWay = isRoot
          ? script !== undefined && !onlyCallsTurbo(script, taskName)
          : general !== undefined || script !== undefined;
        if (isInTheWay && isInPackages) converted.entries.set(key, false);
        continue;
      }
      const { config, unmet } = convertTask(definition, { settings, folder: member.folder });
      const own = withStop({ ...config, needs: withoutPeers(config.needs, member) });
      const entry = general && !isRoot ? differences(general, own, script !== undefined) : own;
      if (entry) converted.entries.set(key, entry);
      converted.unmet.set(key, unmet);
      if (isRoot) converted.unmet.set(taskName, unmet);
    }
  }
  return converted;
}

function isPackageKey(key: string, taskName: string): boolean {
  return key.endsWith(`#${taskName}`) && !key.startsWith(`${ROOT_PACKAGE}#`);
}

function onlyCallsTurbo(script: string, taskName: string): boolean {
  return script === `turbo ${taskName}` || script === `turbo run ${taskName}`;
}

/** Without the script, only the keys that lead to other tasks matter. */
function differences(general: TaskConfig, own: TaskConfig, hasScript: boolean) {
  const [before, unset] = [general, UNSET].map((one) => new Map(Object.entries(one)));
  const changed = Object.entries(own)
    .filter(([key, value]) => !isDeepStrictEqual(value, before?.get(key)))
    .filter(([key]) => hasScript || key === 'needs' || key === 'with')
    .map(([key, value]): [string, unknown] => [key, value ?? unset?.get(key)])
    .filter(([key, value]) => value !== undefined && !isDeepStrictEqual(value, before?.get(key)));
  return changed.length > 0 ? (Object.fromEntries(changed) as TaskConfig) : undefined;
}

/** turbo's `^name` leaves out peer dependencies and ours doesn't, so such a need is spelt out. */
function withoutPeers(
  needs: readonly string[] | undefined,
  { dependencies, manifest }: WorkspacePackage & { manifest: Manifest },
): readonly string[] | undefined {
  const kindsOf = (name: string) =>
    DEPENDENCY_KINDS.filter((kind) => Object.hasOwn(manifest[kind] ?? {}, name));
  const others = dependencies.filter(({ name }) => kindsOf(name).join() !== 'peerDependencies');
  if (others.length === dependencies.length) return needs;
  return needs?.flatMap((need) =>
    need.startsWith('^') ? others.map(({ name }) => `${name}#${need.slice(1)}`) : need,
  );
}
