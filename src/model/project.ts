import type { Env, OutputMode } from './command.js';
import type { KeyPath } from './errors.js';
import type { ScriptRules } from './scripts.js';
import type { Secrets, SecretSource, Task } from './task.js';

export type ExitCodeRule = 'first' | 'max';

/** A project is a checked config and the scripts of its package.json. All paths are absolute. */
export interface Project {
  root: string;
  /** This is package.json if the config is its `taskrunner` key, and absent if there is no config. */
  configFile?: string;
  /** Maps the config, and each project file that it imports, to a hash of the text as loaded. */
  sources: ReadonlyMap<string, string>;
  /** The parsed package.json in the root. */
  manifest?: Readonly<Record<string, unknown>>;
  scriptRules: ScriptRules;
  /** Gives the task for a script that the manager has built in. Only its exact name finds it. */
  builtInTask(name: string): Task | undefined;
  tasks: ReadonlyMap<string, Task>;
  /** This is the root of the package's workspace, if that has `packageTasks`. */
  parent?: Project;
  /** These are the entries of the config's `packageTasks`, as they were written. */
  packageTasks?: ReadonlyMap<string, unknown>;
  /** The root's `packageTasks` has settings for these scripts, but this package lacks them. */
  absentTasks?: ReadonlyMap<string, Task>;
  default?: string;
  env: Env;
  /** Files that don't exist are listed too. */
  envFiles: readonly string[];
  /** The variables that the env files define. */
  fileEnv: Readonly<Record<string, string>>;
  /** These mistakes in the project's files did not stop it from loading. */
  warnings?: readonly string[];
  /** A run gives these warnings if its plan has the task of that name. */
  taskWarnings?: ReadonlyMap<string, readonly string[]>;
  secrets: Secrets;
  output?: OutputMode;
  concurrency?: number;
  exitCode?: ExitCodeRule;
  /** The program and flags that run a shell line, such as `['bash', '-ec']`. */
  shell?: readonly string[];
  pipefail?: boolean;
  killTimeoutMs?: number;
  hosts: ReadonlyMap<string, readonly Host[]>;
  cache: CacheSettings;
  ci: CiSettings;
}

/** This much is known of a project before its config is read. */
export type ProjectFolder = Pick<Project, 'root' | 'manifest'>;

/** Says where a key of a task is written, which may be in the config of the workspace's root. */
export function placeOfKey(project: Project, { name, entry }: Task, keys: KeyPath) {
  const key = entry?.keys.get(String(keys[0]));
  return key === undefined
    ? { file: project.configFile, path: ['tasks', name, ...keys] }
    : { file: entry?.file, path: ['packageTasks', key, ...keys] };
}

/** A secret is read with the folder and the variables of the project that declares it. */
export interface DeclaredSecret {
  source: SecretSource;
  project: Project;
}

/** Gives the secrets of the workspace's root, the project and the task. Later ones win. */
export function secretsFor(project: Project, task?: Task): Map<string, DeclaredSecret> {
  const secrets = project.parent ? secretsFor(project.parent) : new Map<string, DeclaredSecret>();
  for (const [name, source] of [...project.secrets, ...(task?.secrets ?? [])]) {
    secrets.set(name, { source, project });
  }
  return secrets;
}

export interface Host {
  /** The host's name or address, or an alias from your SSH config. */
  host: string;
  /** The SSH port. By default, OpenSSH chooses it. */
  port?: number;
  /** The user to log in as. By default, OpenSSH chooses one. */
  user?: string;
  /** The path of the private key to log in with. */
  identityFile?: string;
  /** Lets commands on the host use your SSH agent. */
  forwardAgent?: boolean;
  /** More OpenSSH options, named as in ssh_config, such as `ProxyJump`. */
  options?: Readonly<Record<string, string | number | boolean>>;
}

export interface CacheSettings {
  dir?: string;
  maxSizeBytes?: number;
  remote?: { url?: string; team?: string; readOnly?: boolean };
  /** Under a turbo.json, these variables hold the credentials for `remote`. */
  credentials?: { token: string; signingKey?: string };
}

/** `CiConfig` explains these fields. */
export interface CiSettings {
  image?: string;
  runner?: readonly string[];
  setup?: readonly string[];
}

/** The keys under which a package.json names other packages. */
export const DEPENDENCY_KINDS = [
  'dependencies',
  'devDependencies',
  'optionalDependencies',
  'peerDependencies',
];

export const TURBO_FILES = ['turbo.json', 'turbo.jsonc'];

/** The workspace's root goes by this name, as in `//#build`. */
export const ROOT_PACKAGE = '//';

/** Splits `package#task`. Any other name has no package. */
export function splitTaskName(name: string): { packageName?: string; taskName: string } {
  const [, packageName, taskName = name] = /^([^#]+)#(.+)$/s.exec(name) ?? [];
  return { packageName, taskName };
}

export interface Workspace {
  root: string;
  /** The root package is not among them. */
  packages: readonly WorkspacePackage[];
  rootPackage: WorkspacePackage;
}

export interface WorkspacePackage {
  name: string;
  /** The path is absolute. */
  root: string;
  /** The packages of this workspace that it depends on directly. */
  dependencies: readonly WorkspacePackage[];
  /** Every call returns the same project. */
  load(): Promise<Project>;
}
