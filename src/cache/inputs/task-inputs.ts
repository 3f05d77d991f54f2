// This file is the one answer to "which files does this task depend on". The cache hashes them,
// --watch watches them, and --affected looks for them among the files that git says have changed.

import { join, posix, resolve } from 'node:path';
import { isWithin, portablePath } from '../../files/paths.js';
import { reach } from '../../model/graph.js';
import { type PlannedTask, usedBy } from '../../model/plan.js';
import type { Project, Workspace } from '../../model/project.js';
import type { Task } from '../../model/task.js';
import { escapeGlob } from '../globs/glob.js';
import { INSTALL_RECORDS, LOCKFILES, lockfileFolders, lockfilesIn } from '../installs/lockfiles.js';
import { publicPrefixes } from '../key/named-variables.js';
import { effectiveNeeds, isAutomatic, isPassThrough } from '../key/task-dependencies.js';
import { TaskRecord } from '../task-record.js';
import { type Memory, memoryOf } from '../traced/memory.js';
import type { PackageGraph } from './package-graph.js';
import type { SourceInput } from './source-filter.js';
import { cwdOf, packageFolderOf } from './task-folder.js';

/** A task without `inputs` depends on the files in a folder that git does not ignore. */
export interface FolderInput {
  kind: 'folder';
  folder: string;
}

/** The patterns are relative to the root of the task's project. */
export type PatternInput = { patterns: readonly string[] } & (
  | { kind: 'declared'; cwd?: string }
  /** These are package.json and the lockfiles. */
  | { kind: 'package' }
  /** Tools find these settings by themselves: in the workspace's root, or in env files. */
  | { kind: 'settings' }
  /** Of a workspace's lockfile, only what it installs for the packages in `folders` counts. */
  | { kind: 'lockfile'; file: string; folders: readonly string[] }
  /** These files describe an install. A key covers what was installed instead. */
  | { kind: 'install' }
  /** `isPassedOver` says that a need such as `^build` found no such task in this package. */
  | { kind: 'dependency'; folder: string; isPassedOver: boolean }
);

export type Input = FolderInput | SourceInput | PatternInput;

/** Tools look for these in the folders above a package, or its own settings extend them. */
const SHARED_SETTINGS = [
  '{ts,js}config{,.*}.json',
  '{babel,eslint,jest,postcss,prettier,stylelint,tailwind,vite,vitest}.config.*',
  '.{babel,browserslist,eslint,oxlint,postcss,prettier,stylelint,swc}rc{,.*}',
  '.{eslint,prettier}ignore',
  'biome.json{,c}',
  '.editorconfig',
];
const INSTALL_SETTINGS = [
  'package.json',
  'pnpm-workspace.yaml',
  '.{npmrc,yarnrc,yarnrc.yml,pnpmfile.cjs,nvmrc,node-version}',
  'bunfig.toml',
  'taskrunner.config.*',
];
/** These describe the install, so they change along with any package's dependencies. */
const INSTALL_FILES = [
  ...Object.keys(LOCKFILES),
  ...INSTALL_RECORDS,
  '.pnp.loader.mjs',
  '.yarn/cache',
];
const FRAMEWORK_ENV_FILES = '.env{,.development,.production,.staging,.test}{,.local}';
/** Tools leave these in a package as they run, and no other package reads them. */
const TOOL_STATE = ['.turbo', '.cache', 'coverage', '.eslintcache', '*.log', '**/*.tsbuildinfo'];

/**
 * Lists what a task depends on, apart from its config and the tasks that it needs. `isHashed` says
 * that the task goes into a key, where the packages that it uses count with their ignored files.
 */
export async function inputsOf(
  planned: PlannedTask,
  graph: PackageGraph,
  isHashed = planned.task.inputs !== undefined,
): Promise<Input[]> {
  const { task, project } = planned;
  if (usesAllSources(planned)) return automaticInputs(planned, graph);
  const own: Input = task.inputs
    ? declaredInput(task)
    : { kind: 'folder', folder: resolve(project.root, cwdOf(task) ?? '') };
  const home = escapeGlob(portablePath(project.root, packageFolderOf(planned)));
  const envFiles =
    publicPrefixes(planned).length > 0 ? [posix.join(home, FRAMEWORK_ENV_FILES)] : [];
  return [
    own,
    ...(await packageInputs(project, graph, envFiles)),
    ...(await dependencyInputs(planned, graph, isHashed)),
  ];
}

/** `cache: false` may override a `cache: true` whose `inputs` only leave files out. */
export function usesAllSources(planned: PlannedTask): boolean {
  const { cache, inputs = [] } = planned.task;
  return (
    isAutomatic(planned) || (cache === false && inputs.length > 0 && inputs.every(isExclusion))
  );
}

/** Lists what a task depends on under `cache: true`. */
export async function automaticInputs(planned: PlannedTask, graph: PackageGraph): Promise<Input[]> {
  const { task, project } = planned;
  const { root } = project;
  const workspace = await graph.workspaceAround(project);
  const exclusions = (task.inputs ?? []).filter(isExclusion);
  const sources = (folder: string): SourceInput => ({
    kind: 'sources',
    folder,
    exclusions,
    outputs: isWithin(root, folder) && folder !== workspace?.root ? (task.outputs ?? []) : [],
  });
  const cwd = resolve(root, cwdOf(task) ?? '');
  const home = packageFolderOf(planned);
  const used = await graph.reachedFrom(project, new Set(), home);
  // Every package can import what the root depends on, such as a shared lint config.
  const ofRoot = workspace ? await graph.reachedFrom(project, new Set(), workspace.root) : [];
  const others = [...new Set([home, ...used, ...ofRoot])].filter((one) => !isWithin(one, root));
  const envFiles = [...new Set([root, home, cwd, workspace?.root ?? root])].flatMap((folder) => {
    const pattern = posix.join(escapeGlob(portablePath(root, folder)), '.env*');
    // A folder of this name is one of Python's environments.
    return [pattern, `!${pattern}/*`];
  });
  const declared = declaredInput(task);
  return [
    ...(declared.patterns.length > 0 ? [declared] : []),
    sources(root),
    ...others.map(sources),
    ...(workspace ? [{ ...sources(workspace.root), without: notOfRoot(workspace) }] : []),
    { kind: 'settings', patterns: [...envFiles, ...exclusions] },
    ...(await packageInputs(project, graph)).filter(({ kind }) => kind !== 'settings'),
  ];
}

/** Lists the inputs of a traced task that its trace may lack. The runner reads some on its behalf. */
export function unseenInputs({ task }: PlannedTask): PatternInput[] {
  const declared = declaredInput(task);
  return [
    ...(declared.patterns.length > 0 ? [declared] : []),
    { kind: 'package', patterns: ['package.json', '.npmrc'] },
  ];
}

/** Gives what the task's last trace showed. It takes the place of its sources and settings. */
export function tracedInputs(planned: PlannedTask): Memory | undefined {
  const memory = memoryOf(new TaskRecord(planned));
  return memory?.base ? memory : undefined;
}

const rootExceptions = new WeakMap<Workspace, ReadonlySet<string>>();

function notOfRoot(workspace: Workspace): ReadonlySet<string> {
  const { root, packages } = workspace;
  const paths =
    rootExceptions.get(workspace) ??
    new Set([
      ...packages.map((member) => member.root),
      ...INSTALL_FILES.map((it) => join(root, it)),
    ]);
  rootExceptions.set(workspace, paths);
  return paths;
}

export function declaredInput(task: Task): PatternInput {
  const all = task.inputs ?? [];
  // Beside `cache`, the first exclusions are meant for the package's files.
  const first = task.cache === undefined ? 0 : all.findIndex((pattern) => !isExclusion(pattern));
  return { kind: 'declared', patterns: first === -1 ? [] : all.slice(first), cwd: cwdOf(task) };
}

function isExclusion(pattern: string): boolean {
  return pattern.startsWith('!');
}

/** Lists the folders of the lockfiles that decide what is installed for a project. */
export async function installFolders(project: Project, graph: PackageGraph): Promise<string[]> {
  return lockfileFolders(project.root, (await graph.workspaceOf(project))?.root);
}

/** Lists what every task of a project depends on. */
export async function packageInputs(
  project: Project,
  graph: PackageGraph,
  ownSettings: readonly string[] = [],
): Promise<PatternInput[]> {
  const { root } = project;
  const within = (folder: string, names: readonly string[]) =>
    names.map((name) => portablePath(root, join(folder, name)));
  const workspace = await graph.workspaceOf(project);
  const around = await graph.workspaceAround(project);
  const inWorkspace = (names: string[]) => (around ? within(around.root, names) : []);
  const locked = await installFolders(project, graph);
  const lockfiles = locked
    .filter((folder) => folder !== around?.root)
    .flatMap((folder) => within(folder, lockfilesIn(folder)));
  const shared = around ? lockfilesIn(around.root) : [];
  const members = new Set(around?.packages.map((member) => member.root));
  const used = shared.length > 0 ? await graph.reachedFrom(project, new Set()) : [];
  const folders = [around?.root ?? root, root, ...used.filter((folder) => members.has(folder))];
  // It is also a change if a lockfile appears or goes.
  const possible = within(
    workspace?.root ?? root,
    Object.keys(LOCKFILES).filter((name) => !shared.includes(name)),
  );
  const records = locked.flatMap((folder) => within(folder, INSTALL_RECORDS));
  return [
    { kind: 'package', patterns: ['package.json', ...lockfiles] },
    ...shared.map((name): PatternInput => {
      const file = join(around?.root ?? root, name);
      return { kind: 'lockfile', file, folders, patterns: inWorkspace([name]) };
    }),
    { kind: 'settings', patterns: [...ownSettings, ...inWorkspace(SHARED_SETTINGS)] },
    { kind: 'install', patterns: [...possible, ...records, ...inWorkspace(INSTALL_SETTINGS)] },
  ];
}

/** Lists the files of a project's config. A change to one of them may change any task. */
export function configFiles({ root, configFile, sources, envFiles }: Project): string[] {
  return [configFile ?? [], join(root, 'package.json'), ...sources.keys(), ...envFiles].flat();
}

/** A package whose sources the task uses counts whole, unless a need stands for it. */
async function dependencyInputs(
  planned: PlannedTask,
  graph: PackageGraph,
  isHashed: boolean,
): Promise<Input[]> {
  const { task, project } = planned;
  const passedOver = await passedOverBy(planned, graph);
  const used = await graph.reachedFrom(project, new Set(), packageFolderOf(planned));
  const built = used.length > 0 ? packagesBuiltFor(planned) : new Set();
  const members = (await graph.workspaceOf(project))?.packages.map(({ root }) => root) ?? [];
  const fromRoot = (folder: string) => escapeGlob(portablePath(project.root, folder));
  // Another task of a package, such as `codegen`, does not stand for the `build` that it lacks.
  for (const asker of reach([planned], (each) => usedBy(each).filter(isPassThrough))) {
    for (const folder of asker.passedOver ?? []) built.delete(folder);
  }
  const folders = new Set([...passedOver, ...used.filter((folder) => !built.has(folder))]);
  return [...folders].map((folder): Input => {
    if (!isHashed) return { kind: 'folder', folder };
    const path = fromRoot(folder);
    const isPassedOver = passedOver.includes(folder);
    const nested = [project.root, ...members].filter((at) => at !== folder && isWithin(at, folder));
    const unused = [
      ...TOOL_STATE.map((name) => `${path}/${name}`),
      ...nested.map((at) => `${path}/${escapeGlob(portablePath(folder, at))}`),
    ];
    // A passed-over package counts whole only to keep stored keys, which predate `packageTasks`.
    const leftOut = [`${path}/**/node_modules`, ...(isPassedOver && !task.entry ? [] : unused)];
    const ownExclusions = (task.inputs ?? []).filter((pattern) => pattern.startsWith(`!${path}`));
    const patterns = [path, ...leftOut.map((pattern) => `!${pattern}`), ...ownExclusions];
    return { kind: 'dependency', folder, isPassedOver, patterns };
  });
}

async function passedOverBy(planned: PlannedTask, graph: PackageGraph): Promise<string[]> {
  const folders: string[] = [];
  for (const asker of [planned, ...[...effectiveNeeds(planned)].filter(isPassThrough)]) {
    if (!asker.task.needs.some((name) => name.startsWith('^'))) continue;
    const answered = new Set(asker.needs.map((need) => need.project.root));
    folders.push(...(await graph.reachedFrom(asker.project, answered)));
  }
  return folders;
}

/** `-r lint` also makes a task need its namesakes, but those say nothing of what it can import. */
function packagesBuiltFor(planned: PlannedTask): Set<string> {
  const built = new Set<string>();
  for (const asker of reach([planned], (each) => usedBy(each))) {
    const asksOthers = asker.task.needs.some((name) => /^\^|#/.test(name));
    for (const used of usedBy(asker)) {
      const isAskedFor = asksOthers && used.project !== asker.project;
      if (isAskedFor || used.task.outputs?.length)
        built.add(used.project.root).add(packageFolderOf(used));
    }
  }
  return built;
}
