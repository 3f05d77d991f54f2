import type { OutputMode } from '../model/command.js';
import type { PlannedTask } from '../model/plan.js';
import type { Project } from '../model/project.js';

/** The options of the command line that each job is given in turn. */
export interface EmitOptions {
  /** `--config` was given, so a job must be told which file to load. */
  config?: string;
  yes?: boolean;
  force?: boolean;
  output?: OutputMode;
}

/** One run of the command, on a machine of its own. */
export interface Job {
  /** Unique whatever the case, and safe as a file's name, a shell word and an id on GitHub. */
  id: string;
  task: PlannedTask;
  /** Whether it runs with `--only`. If not, what its task needs runs inside it. */
  only: boolean;
  /** Its task, and the services, called tasks and needs that run with it. */
  contents: readonly PlannedTask[];
  /** The jobs that it waits for directly. */
  needs: readonly Job[];
  /** The jobs before it, at any distance, that pack outputs. Each comes after its own needs. */
  receives: readonly Job[];
  packs: boolean;
}

/** Folders are relative to the root of the repository, with `/`; that root itself is `.`. */
export interface Layout {
  /** The workspace's root, or else the project's. */
  installFolder: string;
  projectFolder: string;
  setup: readonly string[];
}

export interface Pipeline {
  project: Project;
  /** Each after its needs. */
  jobs: readonly Job[];
  layout: Layout;
  options: EmitOptions;
}

export interface PipelineFormat {
  title: string;
  /** The size of the largest file that it reads. */
  maxBytes: number;
  describe: (pipeline: Pipeline) => Map<string, unknown>;
}
