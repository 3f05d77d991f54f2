import type { Env, OutputMode } from './command.js';
import type { Secrets, Task } from './task.js';

export type ExitCodeRule = 'first' | 'max';

/** A checked config together with the scripts of its package.json. */
export interface Project {
  /** Absolute. */
  root: string;
  /** Absolute; package.json for its `taskrunner` key, and absent with scripts alone. */
  configFile?: string;
  /** The config and every file of the project that it imports, each with a hash of the text loaded. */
  sources: ReadonlyMap<string, string>;
  /** The parsed package.json in the root. */
  manifest?: Readonly<Record<string, unknown>>;
  tasks: ReadonlyMap<string, Task>;
  default?: string;
  env: Env;
  /** Absolute, missing ones included. */
  envFiles: readonly string[];
  /** What the env files hold. */
  fileEnv: Readonly<Record<string, string>>;
  secrets: Secrets;
  output?: OutputMode;
  concurrency?: number;
  exitCode?: ExitCodeRule;
  /** The program and flags that a shell line follows, such as `['bash', '-ec']`. */
  shell?: readonly string[];
  killTimeoutMs?: number;
  hosts: ReadonlyMap<string, readonly Host[]>;
  cache: CacheSettings;
  ci: CiSettings;
}

export interface Host {
  host: string;
  port?: number;
  user?: string;
  identityFile?: string;
  forwardAgent?: boolean;
  /** OpenSSH's options, by name. */
  options?: Readonly<Record<string, string | number | boolean>>;
}

export interface CacheSettings {
  /** Absolute. */
  dir?: string;
  maxSizeBytes?: number;
  remote?: { url?: string; team?: string; readOnly?: boolean };
}

export interface CiSettings {
  /** The container image of each job. */
  image?: string;
  /** GitHub's `runs-on`, GitLab's `tags`. */
  runner?: readonly string[];
  /** Shell lines that each job runs first. */
  setup?: readonly string[];
}

/** The keys under which a package.json names other packages. */
export const DEPENDENCY_KINDS = [
  'dependencies',
  'devDependencies',
  'optionalDependencies',
  'peerDependencies',
];

export interface Workspace {
  root: string;
  /** The root package is not among them. */
  packages: readonly WorkspacePackage[];
}

export interface WorkspacePackage {
  name: string;
  /** Absolute. */
  root: string;
  /** The packages of this workspace that it depends on directly. */
  dependencies: readonly WorkspacePackage[];
  /** Gives the same project each time. */
  load(): Promise<Project>;
}
