export { runTasks, type RunTasksOptions } from './cli/run-tasks.js';
export { defineConfig, script, task } from './config/define.js';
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
export { CommandError } from './model/errors.js';
export type { Host } from './model/project.js';
export { quote } from './model/shell/quote.js';
export type { Failure, HostReport, RunReport, StepReport, TaskReport } from './model/report.js';
export { sh, type ShellTemplate, type ShellValue } from './model/shell/shell-template.js';
export type { HttpRequest, Transfer } from './model/task.js';
export { isMain } from './process/library/is-main.js';
export { killTree, type KillTreeOptions } from './process/library/kill-tree.js';
export { isRunning } from './process/stop/process-table.js';
export { waitForAny } from './process/library/wait-for-any.js';
export { capture, exec, pipe, start } from './run/functions/library-commands.js';
export {
  type Forward,
  type Forwarding,
  type Remote,
  remote,
  type RemoteTransferOptions,
} from './ssh/remote.js';
