import { resolve } from 'node:path';
import { type Readable, Writable } from 'node:stream';
import type { CommandResult, CommandStatus, ProcessCommand, StreamName } from '../model/command.js';
import { messageOf } from '../model/errors.js';
import { REMOTE_SHELL } from '../model/host.js';
import { type CommandInput, openInput } from './spawn/command-input.js';
import { logCommand } from './output/command-log.js';
import { CommandOutput } from './output/command-output.js';
import { type AnyHandle, type EngineOptions } from './engine-options.js';
import { isDying, leaveCtrlCToCommand } from './stop/interrupts.js';
import { launchOf } from './spawn/launch-of.js';
import type { Child, Exit, Machine } from './machine.js';
import { platform } from './platform/index.js';
import { commandLineOf } from './platform/invocation.js';
import { Pump } from './output/pump.js';
import { signalExitCode } from './signals.js';
import { notStarted } from './spawn/start-fault.js';
import { watchForStops } from './stop/stop-triggers.js';
import { restoreTerminal } from './terminal/terminal-state.js';
import { lineIterator } from './output/text-lines.js';
import { now } from './time.js';
import { drainAfterExit, waitForLastOutput, type Pumps } from './output/trailing-output.js';
import { checkComplaint, type CommandOutcome, outcomeOfExit } from './command-outcome.js';

type Result = CommandResult<string | Buffer>;

/** Takes one command from its start to its result, on any machine. */
export class RunningCommand implements AnyHandle {
  readonly #startedAt = now();
  readonly #identity: Pick<Result, 'command' | 'commandLine' | 'cwd'>;
  readonly #options: EngineOptions;
  readonly #output: CommandOutput;
  readonly #result: Promise<Result>;
  readonly #undo: (() => void)[] = [];
  #child: Child | undefined;
  #pumps: Pumps = {};
  #status: CommandStatus = 'running';
  /** If we stopped the command, our reason overrides how it then ended. */
  #stopped: CommandOutcome | undefined;
  #stopping: Promise<void> | undefined;
  #wake = () => {};
  #lines: AsyncIterableIterator<string> | undefined;
  #closedStdin: Writable | undefined;

  constructor(machine: Machine, command: ProcessCommand, options: EngineOptions) {
    const shell = options.shell ?? (machine.host ? REMOTE_SHELL : platform.defaultShell);
    const cwd = machine.host ? (options.cwd ?? '.') : resolve(options.cwd ?? '');
    this.#identity = {
      command,
      commandLine: commandLineOf(command, options.args ?? [], shell, options.shellRules),
      cwd,
    };
    this.#options = options;
    this.#output = new CommandOutput(options, {
      fault: (message) => this.#fail(message),
      readerGone: (name) => this.#pumps[name]?.hangUp(),
    });
    this.#undo.push(watchForStops(options, (signal, outcome) => this.#stop(signal, outcome)));
    this.#result = this.#conclude(this.#launch(machine));
  }

  get pid(): number | undefined {
    return this.#child?.pid;
  }

  get status(): CommandStatus {
    return this.#status;
  }

  get stdin(): Writable {
    const discard = () => new Writable({ write: (_chunk, _encoding, done) => done() });
    return this.#child?.stdin ?? (this.#closedStdin ??= discard());
  }

  get stdout(): Readable {
    return this.#readable('stdout');
  }

  get stderr(): Readable {
    return this.#readable('stderr');
  }

  isRunning(): boolean {
    return this.#status === 'running';
  }

  lines(): AsyncIterableIterator<string> {
    return (this.#lines ??= lineIterator(this.stdout, this.#options.encoding));
  }

  wait(): Promise<Result> {
    return this.#result;
  }

  interrupt(): Promise<Result> {
    return this.kill('SIGINT');
  }

  kill(signal: NodeJS.Signals = 'SIGTERM'): Promise<Result> {
    this.#stop(signal, { message: `was stopped with ${signal}` });
    if (signal === 'SIGKILL' && this.isRunning()) void this.#child?.stop(signal);
    return this.#result;
  }

  children(): number[] {
    return this.#child?.children() ?? [];
  }

  #readable(name: StreamName): Readable {
    const backlog = this.#output.backlog(name);
    if (!backlog) throw new Error(`The ${name} of this command can't be read.`);
    return backlog.stream;
  }

  #stop(signal: NodeJS.Signals, outcome: Partial<CommandOutcome>): void {
    if (this.#stopped || !this.isRunning()) return;
    const exitCode = signalExitCode(signal);
    this.#stopped = { status: 'killed', exitCode, signal, message: undefined, ...outcome };
    this.#stopping ??= this.#child?.stop(signal);
    this.#wake();
  }

  #fail(message: string): void {
    this.#stop('SIGTERM', { status: 'failed', exitCode: 1, signal: undefined, message });
  }

  #launch(machine: Machine): Promise<Exit> {
    const options = this.#options;
    const { command, commandLine, cwd } = this.#identity;
    if (this.#stopped) return Promise.resolve(notStarted('it was stopped before its start'));
    let input: CommandInput | undefined;
    try {
      const folder = machine.host ? '' : cwd;
      input = openInput(options.input, folder);
      this.#output.openFiles(folder);
      if (options.commandLog) logCommand(options.commandLog, commandLine, cwd, machine.host);
    } catch (error) {
      return Promise.resolve(notStarted(`a file could not be opened: ${messageOf(error)}`));
    }

    if (machine.host) options.tracer?.missed(`a command ran on ${machine.host}`);
    const child = (this.#child = machine.launch(launchOf(command, options, input?.stdin)));
    // A command need not read all of its input.
    child.stdin?.on('error', () => {});
    const broken = (error: Error) => this.#fail(`its input could not be read: ${messageOf(error)}`);
    if (input?.feed) this.#undo.unshift(input.feed(this.stdin, broken));
    if (!options.interactive) return child.exit;
    const ended = leaveCtrlCToCommand();
    return child.exit.then((exit) => (ended(exit.exitCode), exit));
  }

  async #conclude(exiting: Promise<Exit>): Promise<Result> {
    const { okExitCodes, check, captures, onEnd, interactive, stdin } = this.#options;
    this.#pumps = { stdout: this.#pump('stdout'), stderr: this.#pump('stderr') };
    const exit = await exiting;
    let outcome = outcomeOfExit(exit, okExitCodes);
    // A stop that comes after the command has failed by itself must not hide that failure.
    const failedFirst = !this.#stopped && outcome.status !== 'success';
    await this.#takeLastOutput(outcome.status === 'success');
    if (check && !this.#stopped && outcome.status === 'success') {
      const message = await this.#unlessStopped(
        checkComplaint(check, this.#resultOf(outcome, true)),
      );
      if (message !== undefined) {
        outcome = { ...outcome, status: 'failed', exitCode: 1, message };
        this.#stopLeftovers();
      }
    }
    await this.#stopping;

    if (this.#stopped && !failedFirst)
      outcome = { ...this.#stopped, signal: exit.signal ?? this.#stopped.signal };
    this.#status = outcome.status;
    this.#child?.stdin?.destroy();
    this.#child?.release();
    this.#pumps.stdout?.leave();
    this.#pumps.stderr?.leave();
    if (outcome.signal && (interactive || stdin === 'inherit')) restoreTerminal();
    await this.#output.finish(outcome.status === 'success');
    const result = this.#resultOf(outcome, captures === true);
    try {
      onEnd?.(result);
    } finally {
      for (const step of this.#undo) step();
    }
    return isDying() ? new Promise(() => {}) : result;
  }

  async #takeLastOutput(succeeded: boolean): Promise<void> {
    const { streams, mayLeaveDaemon, warn = (text) => process.emitWarning(text) } = this.#options;
    const pumps = this.#pumps;
    if (!succeeded) {
      const hasLeftovers = () => !this.#stopped && this.children().length > 0;
      if (!this.#stopped && this.pid !== undefined)
        await this.#unlessStopped(waitForLastOutput(pumps, hasLeftovers));
      this.#stopLeftovers();
    } else if (mayLeaveDaemon?.() === false) {
      this.#stopLeftovers();
    } else if (streams === 'piped' && !this.#stopped) {
      // As in a shell, the next stage reads until the last writer has closed the pipe.
      await this.#unlessStopped(pumps.stdout?.closed);
    }
    await this.#stopping;
    const loss = await drainAfterExit(pumps, this.#options, this.#stopping !== undefined);
    if (loss !== undefined) warn(`${this.#identity.commandLine}: ${loss}`);
    this.#output.close();
    if (!this.#stopped) await this.#unlessStopped(this.#output.caughtUp());
  }

  /** Only a command that succeeded may leave a daemon. */
  #stopLeftovers(): void {
    this.#stopping ??= this.#child?.stop('SIGTERM');
  }

  #unlessStopped<Value>(work: Promise<Value> | undefined): Promise<Value | undefined> {
    return Promise.race([
      work,
      new Promise<undefined>((resolve) => (this.#wake = () => resolve(undefined))),
    ]);
  }

  #pump(name: StreamName): Pump | undefined {
    const stream = this.#child?.[name];
    const as = this.#options.mergeStderr ? 'stdout' : name;
    const broken = (error: Error) => this.#fail(`its ${name} could not be read: ${error.message}`);
    return stream && new Pump(stream, (chunk) => this.#output.take(as, chunk), broken);
  }

  #resultOf(outcome: CommandOutcome, whole: boolean): Result {
    const durationMs = now() - this.#startedAt;
    return {
      ...this.#identity,
      pid: this.pid,
      ...outcome,
      ...this.#output.kept(whole),
      durationMs,
    };
  }
}
