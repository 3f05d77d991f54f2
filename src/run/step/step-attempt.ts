import type { Env, ProcessCommand } from '../../model/command.js';
import { isArgv } from '../../model/shell/command-text.js';
import type { CommandDescription, StepRef } from '../../model/events.js';
import { REMOTE_SHELL } from '../../model/host.js';
import type { Step } from '../../model/task.js';
import type { AnyHandle, EngineOptions, Starter } from '../../process/engine-options.js';
import { platform } from '../../process/platform/index.js';
import { commandLineOf, ownProgramOf } from '../../process/platform/invocation.js';
import { overlayEnv } from '../../process/spawn/environment.js';
import { setFlag, type TaskRun, type RunControl, serviceOf } from '../task/task-run.js';
import { StopReason, stopController } from '../stopping.js';
import type { ResolvedSettings } from '../task/resolved-settings.js';
import { declaredEnv, envLayers, folderOf, scriptLayers } from '../task/surroundings.js';
import { type OpenSource, StepOutput } from './step-output.js';
import type { StepContext } from './step-ref.js';

/** A package script brings its own shell or command, and variables that the config can override. */
export interface ScriptSetup {
  shell?: readonly string[];
  command?: readonly string[];
  cwd?: string;
  env: Env;
}

/** One attempt at one step. All of the step's commands are started through it. */
export class StepAttempt {
  readonly output: StepOutput;
  readonly signal: AbortSignal;
  readonly dispose: () => void;

  constructor(
    readonly taskRun: TaskRun,
    readonly ref: StepRef,
    readonly resolved: ResolvedSettings,
    readonly control: RunControl,
    step?: Step,
  ) {
    // AbortControllers are slow to create, so a plain command reuses its parent's signal.
    const own = step && isPlainProcess(step) ? undefined : stopController(control.signal);
    this.signal = own?.signal ?? control.signal;
    this.dispose = () => own?.dispose();
    this.output = new StepOutput(taskRun, ref, step ?? {}, (message) =>
      own?.stop(new StopReason(message, { kind: 'error', exitCode: 1 })),
    );
  }

  get cwd(): string {
    return folderOf(this.taskRun, this.resolved);
  }

  /** Runs the step's own command. If it is interactive, the caller must hold the terminal. */
  async run(command: ProcessCommand, more: EngineOptions = {}, script?: ScriptSetup) {
    const { okExitCodes, input, pty, interactive, remote } = this.resolved;
    const { alone } = this.control;
    const isService = serviceOf(this.taskRun)?.hasReachedLastStep === true;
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
      args: script ? [] : this.taskRun.planned.args,
      shell: script?.shell,
      cwd: script?.cwd,
      shellRules: script && { asWritten: true },
      ...more,
    };
    const source = this.#open(command, options, this.resolved);
    await source.ready;
    await this.taskRun.run.options.engine.beforeStart?.();
    const handle = this.#start(command, options, this.resolved, source, script?.env);
    if (handle.pid !== undefined || remote) this.noteStart();
    return handle.wait();
  }

  noteStart(): void {
    serviceOf(this.taskRun)?.noteStart();
  }

  /** Lets a function start commands with this step's folder, variables, output and signal. */
  starter(resolved: ResolvedSettings): Starter {
    return (command, given) => {
      const isUnpiped =
        !given.input && !given.stdout && !given.stderr && !given.onOut && !given.onErr;
      const hasOwnUse = given.captures ?? given.streams ?? given.check;
      const interactive = given.interactive ?? (resolved.interactive && isUnpiped && !hasOwnUse);
      const stdin = given.stdin ?? (this.control.alone ? 'inherit' : undefined);
      const options = {
        output: 'live' as const,
        ...given,
        interactive,
        stdin,
        direct: interactive,
      };
      return this.#start(command, options, resolved, this.#open(command, options, resolved));
    };
  }

  #open(command: ProcessCommand, options: EngineOptions, resolved: ResolvedSettings): OpenSource {
    const { hide } = this.taskRun.run;
    const { shell, shellRules } = this.#shell(options, resolved);
    const { args = [] } = options;
    const layers = [...declaredEnv(this.taskRun, resolved), options.env ?? {}];
    const env = Object.entries(overlayEnv(layers, resolved.remote));
    const description: CommandDescription = {
      line: hide(commandLineOf(command, args, shell, shellRules)),
      cwd: hide(folderOf(this.taskRun, resolved, options.cwd)),
      host: resolved.remote ? this.taskRun.host?.label : undefined,
      shell: isArgv(command) ? undefined : shell,
      argv: ownProgramOf(command, args, shell, shellRules)?.map((word) => hide(word)),
      env: Object.fromEntries(env.map(([name, value]) => [name, value && hide(value)])),
      input: typeof options.input === 'string' ? hide(options.input) : undefined,
    };
    return this.output.open(description, options.direct);
  }

  /** The config's own `shell` names a program of this machine, so hosts don't use it. */
  #shell(options: EngineOptions, resolved: ResolvedSettings) {
    const { shell = platform.defaultShell, pipefail } = this.taskRun.planned.project;
    return {
      shell: options.shell ?? resolved.shell ?? (resolved.remote ? REMOTE_SHELL : shell),
      shellRules: options.shellRules ?? { pipefail: resolved.pipefail ?? pipefail },
    };
  }

  #start(
    command: ProcessCommand,
    options: EngineOptions,
    resolved: ResolvedSettings,
    source: OpenSource,
    scriptEnv?: Env,
  ): AnyHandle {
    const { taskRun } = this;
    const { run, planned, host } = taskRun;
    const wantsColor = run.options.color && !options.direct && !options.pty;
    const isRead = this.output.isRead || options.captures || options.streams || options.stdout;
    const color = wantsColor && !isRead && { FORCE_COLOR: process.env.FORCE_COLOR ?? 1 };
    const layersOf = scriptEnv ? scriptLayers : envLayers;
    const layers =
      options.extendEnv === false ? [] : layersOf(taskRun, resolved, { ...color, ...scriptEnv });
    // A process from `start()` can outlast its step, so it follows the outer signal too.
    const stop =
      options.streams || options.signal
        ? stopController(this.signal, this.control.signal, options.signal)
        : undefined;
    return (resolved.remote && host ? host.engine : run.options.engine).start(command, {
      killTimeout: planned.project.killTimeoutMs,
      ...options,
      cwd: folderOf(taskRun, resolved, options.cwd),
      env: overlayEnv([...layers, options.env ?? {}], resolved.remote),
      extendEnv: resolved.remote && options.extendEnv !== false,
      ...this.#shell(options, resolved),
      warn: (message) => run.notice('warning', message, taskRun.ref),
      tracer: taskRun.tracer,
      onDaemon: () => setFlag(taskRun, 'leftDaemon'),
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

/** Runs work that is not the step itself, such as an `if` or a probe. It gets no input or terminal. */
export function withSideAttempt<Value>(
  { taskRun, ref, resolved, control }: StepContext,
  work: (attempt: StepAttempt) => Promise<Value>,
): Promise<Value> {
  const quiet = { ...resolved, input: undefined, pty: false, interactive: false };
  const attempt = new StepAttempt(taskRun, ref, quiet, { ...control, alone: false });
  return work(attempt).finally(attempt.dispose);
}

function isPlainProcess({ action, capture, check }: Step): boolean {
  const isProcess =
    action.kind === 'script' || (action.kind === 'run' && typeof action.command !== 'function');
  return isProcess && capture === undefined && !check;
}
