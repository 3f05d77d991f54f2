import type { Env, ProcessCommand } from '../../model/command.js';
import { isArgv } from '../../model/text/describe.js';
import type { CommandDescription, StepRef } from '../../model/events.js';
import { REMOTE_SHELL } from '../../model/host.js';
import type { Step } from '../../model/task.js';
import type { AnyHandle, EngineOptions, Starter } from '../../process/engine-options.js';
import { platform } from '../../process/platform/index.js';
import { commandLineOf } from '../../process/platform/invocation.js';
import { flag, type Frame, type Scope, serviceOf } from '../task/frame.js';
import { Halt, stopper } from '../halt.js';
import { declaredEnv, flatten, folderOf, type Place, variablesOf } from '../task/place.js';
import { type OpenSource, StepOutput } from './step-output.js';

type Result = Awaited<ReturnType<AnyHandle['wait']>>;

/** A script's shell, and variables that the config's own outrank. */
export interface ScriptSetup {
  shell: readonly string[];
  env: Env;
}

/** One try of one step: the place from which its commands are started. */
export class Site {
  readonly output: StepOutput;
  readonly signal: AbortSignal;
  readonly dispose: () => void;

  constructor(
    readonly frame: Frame,
    readonly ref: StepRef,
    readonly place: Place,
    readonly scope: Scope,
    step?: Step,
  ) {
    // A signal is dear to make, and a step that only starts a process can do with its scope's.
    const own = step && isPlainProcess(step) ? undefined : stopper(scope.signal);
    this.signal = own?.signal ?? scope.signal;
    this.dispose = () => own?.dispose();
    this.output = new StepOutput(frame, ref, step ?? {}, (message) =>
      own?.stop(new Halt(message, { kind: 'error', exitCode: 1 })),
    );
  }

  get cwd(): string {
    return folderOf(this.frame, this.place);
  }

  /** Runs the step's own command, with the step's settings. The caller holds the terminal for it. */
  async run(
    command: ProcessCommand,
    more: EngineOptions = {},
    script?: ScriptSetup,
  ): Promise<Result> {
    const { okExitCodes, input, pty, interactive, remote } = this.place;
    const { alone } = this.scope;
    const isService = serviceOf(this.frame)?.hasReachedLastStep === true;
    const direct =
      interactive === true ||
      (alone && !remote && !pty && this.ref.output === 'live' && !this.output.isKept);
    const options: EngineOptions = {
      okExitCodes,
      input,
      pty,
      interactive,
      direct,
      maxLines: 0,
      sinkCaptures: this.output.captures,
      // Some servers quit when their input ends.
      stdin: isService ? 'pipe' : alone ? 'inherit' : undefined,
      args: script ? [] : this.frame.planned.args,
      shell: script?.shell,
      ...more,
    };
    const source = this.#open(command, options, this.place);
    await source.ready;
    await this.frame.run.options.engine.beforeStart?.();
    const handle = this.#start(command, options, this.place, source, script?.env);
    if (handle.pid !== undefined || remote) this.noteStart();
    return handle.wait();
  }

  noteStart(): void {
    serviceOf(this.frame)?.noteStart();
  }

  /** Starts commands for a function: in this folder and environment, with this printer and signal. */
  starter(place: Place): Starter {
    return (command, given) => {
      const isUnpiped =
        !given.input && !given.stdout && !given.stderr && !given.onOut && !given.onErr;
      const hasOwnUse = given.captures ?? given.streams ?? given.check;
      const interactive = given.interactive ?? (place.interactive && isUnpiped && !hasOwnUse);
      const stdin = given.stdin ?? (this.scope.alone ? 'inherit' : undefined);
      const options: EngineOptions = {
        output: 'live',
        ...given,
        interactive,
        stdin,
        direct: interactive,
      };
      return this.#start(command, options, place, this.#open(command, options, place));
    };
  }

  describe(
    command: ProcessCommand,
    options: EngineOptions,
    place = this.place,
  ): CommandDescription {
    const { hide } = this.frame.run;
    const shell = this.#shell(options, place);
    const env = Object.entries(flatten([...declaredEnv(this.frame, place), options.env ?? {}]));
    return {
      line: hide(commandLineOf(command, options.args ?? [], shell)),
      cwd: hide(folderOf(this.frame, place, options.cwd)),
      host: place.remote ? this.frame.host?.label : undefined,
      shell: isArgv(command) ? undefined : shell,
      env: Object.fromEntries(
        env.map(([name, value]) => [name, value === null ? null : hide(String(value))]),
      ),
      input: typeof options.input === 'string' ? hide(options.input) : undefined,
    };
  }

  #open(command: ProcessCommand, options: EngineOptions, place: Place): OpenSource {
    return this.output.open(this.describe(command, options, place), options.direct);
  }

  #shell(options: EngineOptions, { remote }: Place): readonly string[] {
    const { shell = platform.defaultShell } = this.frame.planned.project;
    return options.shell ?? (remote ? REMOTE_SHELL : shell);
  }

  #start(
    command: ProcessCommand,
    options: EngineOptions,
    place: Place,
    source: OpenSource,
    scriptEnv?: Env,
  ): AnyHandle {
    const { frame } = this;
    const { run, planned, host } = frame;
    const wantsColor = run.options.color && !options.direct && !options.pty;
    const isRead = this.output.isRead || options.captures || options.streams || options.stdout;
    const color = wantsColor && !isRead && { FORCE_COLOR: process.env.FORCE_COLOR ?? 1 };
    const own =
      options.extendEnv === false ? {} : variablesOf(frame, place, { ...color, ...scriptEnv });
    // What a function leaves running outlasts its step, and so hangs on the scope too.
    const stop =
      options.streams || options.signal
        ? stopper(this.signal, this.scope.signal, options.signal)
        : undefined;
    return (place.remote && host ? host.engine : run.options.engine).start(command, {
      killTimeout: planned.project.killTimeoutMs,
      ...options,
      cwd: folderOf(frame, place, options.cwd),
      env: options.env ? flatten([own, options.env]) : own,
      extendEnv: place.remote && options.extendEnv !== false,
      shell: this.#shell(options, place),
      warn: (message) => run.notice('warning', message, frame.ref),
      onDaemon: () => flag(frame, 'leftDaemon'),
      signal: stop?.signal ?? this.signal,
      supervised: run.options.signal !== undefined,
      // The printer holds all output back while the terminal is taken.
      sink: options.interactive ? undefined : source.sink,
      onEnd(result) {
        stop?.dispose();
        source.end();
        options.onEnd?.(result);
      },
    });
  }
}

function isPlainProcess({ action, capture, check }: Step): boolean {
  const isProcess =
    action.kind === 'script' || (action.kind === 'run' && typeof action.command !== 'function');
  return isProcess && capture === undefined && !check;
}
