import type { OutputMode } from '../model/command.js';
import type { PlannedTask } from '../model/plan.js';
import type { Project } from '../model/project.js';

/** These command-line options are passed on to each job. */
export interface EmitOptions {
  /** `--config` was given, so a job must be told which file to load. */
  config?: string;
  yes?: boolean;
  force?: boolean;
  cache?: boolean;
  output?: OutputMode;
}

/** A job is one run of the command, on a machine of its own. */
export interface PipelineJob {
  /** The id is unique in any letter case, and safe as a file name, shell word and GitHub id. */
  id: string;
  task: PlannedTask;
  /** The job runs with `--only`. Otherwise its task's needs run inside it. */
  only: boolean;
  /** These are its task, and the services, called tasks and needs that run with it. */
  contents: readonly PlannedTask[];
  /** It waits directly for these jobs. */
  needs: readonly PipelineJob[];
  /** It unpacks the outputs of these earlier jobs, which are in dependency order. */
  receives: readonly PipelineJob[];
  packs: boolean;
}

/** Folders are relative to the root of the repository and use `/`. The root itself is `.`. */
export interface CheckoutLayout {
  /** This is the workspace's root, or else the project's. */
  installFolder: string;
  projectFolder: string;
  setup: readonly string[];
  /** Yarn may install with Plug'n'Play, which makes no node_modules. */
  mayLackModules: boolean;
}

export interface Pipeline {
  project: Project;
  /** The jobs are in dependency order. */
  jobs: readonly PipelineJob[];
  layout: CheckoutLayout;
  options: EmitOptions;
}
