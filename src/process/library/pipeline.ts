import type { CommandResult, PipeStage } from '../../model/command.js';
import { checkCommand } from './check-options.js';
import type { AnyHandle, EngineOptions, Starter } from '../engine-options.js';
import { signalExitCode } from '../signals.js';
import { watchForStops } from '../stop/stop-triggers.js';
import type { CommandOutcome } from '../command-outcome.js';

type Result = CommandResult<string | Buffer>;

/** Runs the stages side by side. The result has the last stage's output and the first failure. */
export async function runPipeline(
  start: Starter,
  stages: readonly PipeStage[],
  { input, stdout, onOut, check, onEnd, ...shared }: EngineOptions,
): Promise<Result> {
  const [first, last] = [stages[0], stages.at(-1)];
  if (first === undefined) throw new TypeError('A pipeline needs at least one stage.');
  for (const stage of stages) if (!isHandle(stage)) checkCommand(stage);
  if (shared.interactive) throw new TypeError("A pipeline can't be interactive.");
  if ((isHandle(first) && input !== undefined) || (isHandle(last) && (stdout ?? onOut ?? check))) {
    throw new TypeError('A stage that has been started takes its options from start().');
  }

  const handles = stages.map((stage, index) => {
    if (isHandle(stage)) return stage;
    const head: EngineOptions = index === 0 ? { input } : { stdin: 'pipe' };
    const tail: EngineOptions =
      index === stages.length - 1 ? { stdout, onOut, check } : { streams: 'piped' };
    return start(stage, { ...shared, ...head, ...tail });
  });
  handles.reduce(connect);
  // The stages started here watch for a timeout or an abort themselves.
  const given = handles.filter((_, index) => isHandle(stages[index]));
  let stopped: Partial<CommandOutcome> | undefined;
  const unwatch = watchForStops({ ...shared, supervised: true }, (signal, verdict) => {
    for (const handle of given.filter((one) => one.isRunning())) {
      stopped = verdict;
      void handle.kill(signal);
    }
  });
  const results = await Promise.all(handles.map((handle) => handle.wait())).finally(unwatch);
  const result = { ...combine(results), ...stopped };
  onEnd?.(result);
  return result;
}

function isHandle(stage: PipeStage | undefined): stage is AnyHandle {
  return typeof stage === 'object' && stage !== null && 'wait' in stage;
}

function connect(writer: AnyHandle, reader: AnyHandle): AnyHandle {
  const { stdout } = writer;
  stdout.pipe(reader.stdin);
  // As in a shell, a writer whose reader has gone gets SIGPIPE.
  const hangUp = () => stdout.destroy();
  reader.wait().then(hangUp, hangUp);
  return reader;
}

function combine(results: Result[]): Result {
  const last = results.at(-1) as Result;
  const failed = results.filter(({ status }) => status !== 'success');
  // A stage that dies of SIGPIPE is not the cause: its reader ended first.
  const cause = failed.find(({ exitCode }) => exitCode !== signalExitCode('SIGPIPE')) ?? failed[0];
  const stages = results.map(({ command, commandLine }) =>
    !Array.isArray(command) && /[\n;&]|\|\|/.test(commandLine) ? `(${commandLine})` : commandLine,
  );
  const errors = results.map(({ stderr }) => stderr);
  return {
    ...(cause ?? last),
    commandLine: stages.join(' | '),
    message: cause && `${cause.commandLine}: ${cause.message}`,
    stdout: last.stdout,
    stderr: Buffer.isBuffer(last.stderr)
      ? Buffer.concat(errors.map((error) => Buffer.from(error)))
      : errors.join(''),
    truncated: last.truncated,
    durationMs: Math.max(...results.map(({ durationMs }) => durationMs)),
  };
}
