export * from './wiring/library.js';
export { runTasks } from './wiring/run-tasks.js';

export type {
  Config,
  ParamConfig,
  ParamsOf,
  ScriptName,
  StepConfig,
  TaskConfig,
} from './config/define.js';
export type {
  CommandOptions,
  CommandResult,
  CommandStatus,
  Duration,
  Env,
  OutputMode,
  PipeStage,
  ProcessCommand,
  ProcessHandle,
} from './model/command.js';
export type { Command, Context, StepResult } from './model/context.js';
export type { Host } from './model/project.js';
export type { Failure, HostReport, RunReport, StepReport, TaskReport } from './model/report.js';
export type { ShellTemplate, ShellValue } from './model/shell/shell-template.js';
export type { HttpRequest } from './model/shape/http-request.js';
export type { Transfer } from './model/step-kinds.js';
export type { KillTreeOptions } from './process/library/kill-tree.js';
export type { Forward, Forwarding, Remote, RemoteTransferOptions } from './ssh/remote.js';
export type { RunTasksOptions } from './wiring/run-tasks.js';
