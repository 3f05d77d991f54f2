import type { CommandResult, ProcessCommand } from '../../model/command.js';
import { commandText } from '../../model/text/describe.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import type { Step } from '../../model/task.js';
import { commandWithArguments } from '../../plan/arguments.js';
import { withTerminal } from '../../process/terminal/terminal-lock.js';
import { checkComplaint } from '../../process/verdict.js';
import { callFunction } from '../functions/call-function.js';
import {
  detailsOfResult,
  type Ending,
  failed,
  halted,
  StepError,
  SUCCESS,
} from '../task/ending.js';
import { type Frame, isServiceItself } from '../task/frame.js';
import { fitsVariable } from '../task/place.js';
import type { ScriptSetup, Site } from '../step/site.js';
import { callToTheEnd } from '../functions/unfinished-work.js';
import type { Job, Performer } from './action.js';

type Result = CommandResult<string | Buffer>;

/** A shell line, a program, a script or a function. */
export const performCommand: Performer<'run' | 'script'> = async (action, job) => {
  const { site } = job;
  const { run, planned } = site.frame;
  let script: ScriptSetup | undefined;
  if (action.kind === 'script') {
    const { scriptEnvironment } = await import('../../config/scripts/script-environment.js');
    script = scriptEnvironment(planned.project, action, run.options.startedIn ?? process.cwd());
  }
  if (!site.place.interactive) return perform(job, script);
  const resume = site.scope.pauseTimeouts?.();
  return withTerminal(() => {
    resume?.();
    return perform(job, script);
  });
};

async function perform({ site, step }: Job, script: ScriptSetup | undefined): Promise<Ending> {
  const { frame, ref, signal } = site;
  const startMs = frame.run.now();
  let command = commandWithArguments(frame.planned, step);
  signal.throwIfAborted();
  if (typeof command === 'function') {
    site.noteStart();
    const call = command;
    const returned = await callFunction(site, (context) =>
      callToTheEnd(() => call(context), signal),
    );
    signal.throwIfAborted();
    if (typeof returned === 'string' && step.capture !== undefined) captureText(site, returned);
    command = isShellTemplate(returned) ? returned : undefined;
  }

  let rejection: Ending | undefined;
  const check = async (result: Result, place?: Pick<Result, 'commandLine' | 'cwd'>) => {
    rejection = await rejectionOf(site, step, result, place);
    return rejection === undefined;
  };
  if (command === undefined) {
    await check(functionResult(site, frame.run.now() - startMs));
    return rejection ?? SUCCESS;
  }
  refuseUnsetCaptures(frame, command);
  // Through the engine, so that a command which fails its check leaves no daemon either.
  const options = {
    check: step.check && ((result: Result) => check(result, result)),
    mayLeaveDaemon: isServiceItself(frame, step) ? frame.service?.mayEnd : undefined,
  };
  const result = await site.run(command, options, script);
  if (result.status === 'success') return { ...SUCCESS, exitCode: result.exitCode };
  // A command that had failed by itself is not made a cancellation by what came just after.
  if (signal.aborted && result.status === 'killed') return halted(frame, ref, signal, result);
  return rejection ?? failed(frame, ref, detailsOfResult(result));
}

async function rejectionOf(
  site: Site,
  { check }: Step,
  result: Result,
  place?: Pick<Result, 'commandLine' | 'cwd'>,
): Promise<Ending | undefined> {
  if (!check) return undefined;
  const [stdout, stderr] = [site.output.text('stdout'), site.output.text('stderr')];
  const whole = { ...result, stdout, stderr, truncated: false };
  const message = await callFunction(site, () => checkComplaint(check, whole));
  if (message === undefined) return undefined;
  const { commandLine, cwd } = place ?? {};
  return failed(site.frame, site.ref, { kind: 'check', message, exitCode: 1, commandLine, cwd });
}

/** The shell would take a capture that is too large for a variable for an empty one. */
function refuseUnsetCaptures({ vars }: Frame, command: ProcessCommand): void {
  for (const [name, value] of Object.entries(vars)) {
    if (fitsVariable(value) || !new RegExp(`\\$\\{?${name}\\b`).test(commandText(command)))
      continue;
    throw new StepError(
      `$${name} is not set, as that capture is over 100 KiB or holds a NUL byte: read vars.${name} in a function`,
    );
  }
}

/** Under `capture`, a text that a function returns counts as printed, unless it printed some. */
function captureText(site: Site, text: string): void {
  if (site.output.text('stdout') !== '') return;
  const { sink, end } = site.output.open();
  void sink('stdout', Buffer.from(text));
  end();
}

function functionResult({ ref, cwd }: Site, durationMs: number): Result {
  const output = { stdout: '', stderr: '', truncated: false };
  const none = { pid: undefined, signal: undefined, message: undefined };
  const place = { command: ref.name, commandLine: ref.name, cwd };
  return { ...place, status: 'success', exitCode: 0, durationMs, ...output, ...none };
}
