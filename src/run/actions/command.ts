import type { CommandResult, ProcessCommand } from '../../model/command.js';
import { commandText } from '../../model/shell/command-text.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import type { ActionOf } from '../../model/step-kinds.js';
import type { Step } from '../../model/task.js';
import { commandWithArguments } from '../../plan/arguments.js';
import { withTerminal } from '../../process/terminal/terminal-lock.js';
import { checkComplaint } from '../../process/command-outcome.js';
import { callFunction } from '../functions/call-function.js';
import { callWithCallback } from '../functions/done-callback.js';
import { warnOfReturnedCommand } from '../functions/returned-command.js';
import {
  commandFailed,
  type Ending,
  failed,
  stoppedBy,
  StepError,
  SUCCESS,
} from '../task/ending.js';
import { type TaskRun, isServiceItself } from '../task/task-run.js';
import { scriptLayers } from '../task/surroundings.js';
import { fitsVariable, mergeEnv } from '../../process/spawn/environment.js';
import type { ScriptSetup, StepAttempt } from '../step/step-attempt.js';
import { callToTheEnd } from '../functions/unfinished-work.js';
import type { ActionContext, Performer } from './action.js';

type Result = CommandResult<string | Buffer>;
type Origin = Partial<Pick<Result, 'commandLine' | 'cwd'>>;

/** Runs a shell line, a program, a script or a function. */
export const performCommand: Performer<'run' | 'script'> = async (action, context) => {
  const { attempt } = context;
  const script = action.kind === 'script' ? launchOf(action, context) : undefined;
  if (!attempt.resolved.interactive) return perform(context, script);
  const resume = attempt.control.pauseTimeouts?.();
  return withTerminal(() => {
    resume?.();
    return perform(context, script);
  });
};

function launchOf({ event, line }: ActionOf<'script'>, { attempt, step }: ActionContext) {
  const { taskRun, resolved } = attempt;
  const { run, planned } = taskRun;
  const { root, scriptRules } = planned.project;
  const isElsewhere = attempt.cwd !== root;
  const launch = scriptRules.launch({
    event,
    line,
    isHook: !step.implicit,
    args: step.implicit ? planned.args : [],
    fullLine: String(commandWithArguments(planned, step)),
    env: mergeEnv(...scriptLayers(taskRun, resolved)),
    startedIn: run.options.startedIn ?? process.cwd(),
    // A script that is handed over has no steps for its hooks, which would then be lost.
    avoidsManager: isElsewhere && scriptRules.hooksOf(event).length === 0,
  });
  if ('refusal' in launch) throw new StepError(launch.refusal);
  if (launch.command && isElsewhere) {
    throw new StepError(
      `the package manager runs the script "${event}" in its package's folder: remove "cwd"`,
    );
  }
  if (launch.warning) run.notice('warning', launch.warning, taskRun.ref);
  return launch;
}

async function perform(
  { attempt, step }: ActionContext,
  script: ScriptSetup | undefined,
): Promise<Ending> {
  const { taskRun, ref, signal } = attempt;
  const startMs = taskRun.run.now();
  let command = script?.command ?? commandWithArguments(taskRun.planned, step);
  signal.throwIfAborted();
  if (typeof command === 'function') {
    attempt.noteStart();
    const call = command;
    const returned = await callFunction(attempt, (context) =>
      callToTheEnd(() => callWithCallback(call, context), signal),
    );
    signal.throwIfAborted();
    if (typeof returned === 'string' && step.capture !== undefined) captureText(attempt, returned);
    if (step.capture === undefined) warnOfReturnedCommand(attempt, call, returned, 'run');
    command = isShellTemplate(returned) ? returned : undefined;
  }

  let rejection: Ending | undefined;
  const check = async (result: Result, origin?: Origin) => {
    rejection = await rejectionOf(attempt, step, result, origin);
    return rejection === undefined;
  };
  if (command === undefined) {
    await check(functionResult(attempt, taskRun.run.now() - startMs));
    return rejection ?? SUCCESS;
  }
  refuseUnsetCaptures(taskRun, command);
  // The engine runs the check, so it also stops the daemons of a command that fails it.
  const options = {
    check: step.check && ((result: Result) => check(result, result)),
    mayLeaveDaemon: isServiceItself(taskRun, step) ? taskRun.service?.mayEnd : undefined,
  };
  const result = await attempt.run(command, options, script);
  if (result.status === 'success') return { ...SUCCESS, exitCode: result.exitCode };
  // A command that failed by itself stays a failure, even if the step was stopped just after.
  if (signal.aborted && result.status === 'killed') return stoppedBy(taskRun, ref, signal, result);
  return rejection ?? commandFailed(taskRun, ref, result);
}

async function rejectionOf(
  attempt: StepAttempt,
  { check }: Step,
  result: Result,
  { commandLine, cwd }: Origin = {},
): Promise<Ending | undefined> {
  if (!check) return undefined;
  const [stdout, stderr] = [attempt.output.text('stdout'), attempt.output.text('stderr')];
  const whole = { ...result, stdout, stderr, truncated: false };
  const message = await callFunction(attempt, () => checkComplaint(check, whole));
  if (message === undefined) return undefined;
  const details = { message, exitCode: 1, commandLine, cwd };
  return failed(attempt.taskRun, attempt.ref, { kind: 'check', ...details });
}

/** A capture that doesn't fit in a variable is left unset, and a shell would read it as empty. */
function refuseUnsetCaptures({ vars }: TaskRun, command: ProcessCommand): void {
  for (const [name, value] of Object.entries(vars)) {
    if (fitsVariable(value) || !new RegExp(`\\$\\{?${name}\\b`).test(commandText(command)))
      continue;
    throw new StepError(
      `$${name} is not set, as that capture is over 100 KiB or holds a NUL byte: read vars.${name} in a function`,
    );
  }
}

/** `capture` takes the text that a function returns, unless the function printed something. */
function captureText(attempt: StepAttempt, text: string): void {
  if (attempt.output.text('stdout') !== '') return;
  const { sink, end } = attempt.output.open();
  void sink('stdout', Buffer.from(text));
  end();
}

function functionResult({ ref, cwd }: StepAttempt, durationMs: number): Result {
  const output = { stdout: '', stderr: '', truncated: false };
  const none = { pid: undefined, signal: undefined, message: undefined };
  const origin = { command: ref.name, commandLine: ref.name, cwd };
  return { ...origin, status: 'success', exitCode: 0, durationMs, ...output, ...none };
}
