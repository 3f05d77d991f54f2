import type {
  CommandOptions,
  CommandResult,
  Commands,
  Duration,
  Encoding,
  PipeStage,
  ProcessCommand,
} from '../../model/command.js';
import { CommandError } from '../../model/errors.js';
import type { AnyHandle, EngineOptions, Starter } from '../engine-options.js';
import type { Machine } from '../machine.js';
import { flushOwnStreams } from '../output/own-streams.js';
import { overflowMessage } from '../output/tail.js';
import { RunningCommand } from '../running-command.js';
import { withTerminal } from '../terminal/terminal-lock.js';
import { within } from '../time.js';
import { checkCommand, checkOptions, durationOption } from './check-options.js';
import { runPipeline } from './pipeline.js';

type Options = CommandOptions<Encoding>;
type Result = CommandResult<string | Buffer>;

export function starterOn(machine: Machine): Starter {
  return (command, options) => new RunningCommand(machine, command, options);
}

export function commandsOn(machine: Machine): Commands {
  return commandsFrom(starterOn(machine));
}

/** Builds the library's `exec`, `capture`, `start` and `pipe` on a starter. */
export function commandsFrom(starter: Starter): Commands {
  const commands = {
    async exec(command: ProcessCommand, options: Options = {}) {
      checkCall(command, options);
      return accepted(await runToEnd(starter, command, options), options);
    },
    async capture(command: ProcessCommand, options: Options = {}) {
      checkCall(command, options);
      if (options.interactive) throw new TypeError("An interactive command can't be captured.");
      const result = await runToEnd(starter, command, {
        output: 'quiet',
        ...options,
        captures: true,
      });
      // Truncated output must not be returned as the value, even under `reject: false`.
      const reject = options.reject !== false || result.message === overflowMessage('stdout');
      return withoutLastNewline(accepted(result, { output: 'quiet', ...options, reject }).stdout);
    },
    start(command: ProcessCommand, options: Options = {}) {
      checkCall(command, options);
      const handle = starter(command, { ...options, stdin: 'pipe', streams: 'spooled' });
      if (options.interactive) withTerminal(() => handle.wait()).catch(() => {});
      return handle;
    },
    async pipe(stages: readonly PipeStage[], options: Options = {}) {
      checkOptions(options);
      return accepted(await runPipeline(starter, stages, options), options);
    },
  };
  // The encoding picks between string and Buffer, which only the public signatures can say.
  return commands as Commands;
}

/** Runs a command to its end, waiting first for the terminal if it wants that. */
function runToEnd(
  starter: Starter,
  command: ProcessCommand,
  options: EngineOptions,
): Promise<Result> {
  if (!options.interactive) return starter(command, options).wait();
  return withTerminal(async () => {
    await flushOwnStreams();
    return starter(command, options).wait();
  });
}

export function withoutLastNewline(output: string | Buffer): string | Buffer {
  const end =
    typeof output === 'string' ? output.slice(-2) : output.subarray(-2).toString('latin1');
  const length = output.length - (/\r?\n$/.exec(end)?.[0].length ?? 0);
  return typeof output === 'string' ? output.slice(0, length) : output.subarray(0, length);
}

function checkCall(command: unknown, options: unknown): void {
  checkCommand(command);
  checkOptions(options);
}

function accepted(result: Result, { reject, output }: Options): Result {
  if (result.status === 'success' || reject === false) return result;
  // In quiet mode, the unprinted stderr is often the only explanation of the failure.
  const unseen =
    output === 'quiet' ? result.stderr.toString().trimEnd().split('\n').slice(-10) : [];
  throw new CommandError(result, unseen.join('\n').slice(-2000));
}

/** Returns the first handle to end, or `undefined` once `timeout` has passed. The others keep running. */
export async function waitForAny<Handle extends AnyHandle>(
  handles: Iterable<Handle>,
  timeout?: Duration,
): Promise<Handle | undefined> {
  const timeoutMs = durationOption('timeout', timeout);
  const ends = [...handles].map((handle) => handle.wait().then(() => handle));
  if (ends.length === 0) return undefined;
  const first = Promise.race(ends);
  return timeoutMs === undefined ? first : within(timeoutMs, first);
}
