import type { CommandResult, ProcessCommand } from '../../model/command.js';
import { isShellTemplate } from '../../model/shell-template.js';
import { commandWithArguments } from '../../plan/arguments.js';
import { withTerminal } from '../../process/terminal-lock.js';
import { checkComplaint } from '../../process/verdict.js';
import { callFunction } from '../call-function.js';
import { detailsOfResult, type Ending, failed, halted, SUCCESS } from '../ending.js';
import type { ScriptSetup, Site } from '../site.js';
import type { Job, Performer } from './action.js';

/** A shell line, a program, a script or a function. */
export const performCommand: Performer<'run' | 'script'> = async (action, job) => {
  const { site } = job;
  const { run, planned } = site.frame;
  let script: ScriptSetup | undefined;
  if (action.kind === 'script') {
    const { scriptEnvironment } = await import('../../config/script-environment.js');
    script = scriptEnvironment(planned.project, action, run.options.startedIn ?? process.cwd());
  }
  return site.place.interactive ? withTerminal(() => perform(job, script)) : perform(job, script);
};

async function perform({ site, step }: Job, script: ScriptSetup | undefined): Promise<Ending> {
  const { frame, ref, signal } = site;
  const startMs = frame.run.now();
  let command = commandWithArguments(frame.planned, step);
  signal.throwIfAborted();
  if (typeof command === 'function') {
    const returned = await callFunction(site, command);
    signal.throwIfAborted();
    if (typeof returned === 'string' && step.capture !== undefined) captureText(site, returned);
    command = isShellTemplate(returned) ? returned : undefined;
  }
  const result = command === undefined ? undefined : await site.run(command, {}, script);
  if (result && result.status !== 'success') {
    // A command that had failed by itself is not made a cancellation by what came just after.
    const wasStopped = signal.aborted && result.status === 'killed';
    return wasStopped
      ? halted(frame, ref, signal, result)
      : failed(frame, ref, detailsOfResult(result));
  }
  const ending = { ...SUCCESS, exitCode: result?.exitCode };
  const { check } = step;
  if (!check) return ending;

  const whole: CommandResult = {
    ...(result ?? functionResult(site, frame.run.now() - startMs)),
    stdout: site.output.text('stdout'),
    stderr: site.output.text('stderr'),
    truncated: false,
  };
  const message = await callFunction(site, () => checkComplaint(check, whole));
  if (message === undefined) return ending;
  const place = { commandLine: result?.commandLine, cwd: result?.cwd };
  return failed(frame, ref, { kind: 'check', message, exitCode: 1, ...place });
}

/** Under `capture`, a text that a function returns counts as printed, unless it printed some. */
function captureText(site: Site, text: string): void {
  if (site.output.text('stdout') !== '') return;
  const { sink, end } = site.output.open();
  void sink('stdout', Buffer.from(text));
  end();
}

function functionResult({ ref, cwd }: Site, durationMs: number) {
  const command: ProcessCommand = ref.name;
  const none = { pid: undefined, signal: undefined, message: undefined };
  return {
    command,
    commandLine: command,
    cwd,
    status: 'success' as const,
    exitCode: 0,
    durationMs,
    ...none,
  };
}
