import type { Commands } from '../../model/command.js';
import { commandsFrom } from '../../process/library/commands.js';
import type { Starter } from '../../process/engine-options.js';
import { stopReasonOf } from '../stopping.js';
import type { ResolvedSettings } from '../task/resolved-settings.js';
import type { StepAttempt } from '../step/step-attempt.js';

/** This promise knows whether it was awaited, because `await` calls `then` on a subclass. */
class WatchedPromise<Value> extends Promise<Value> {
  static override readonly [Symbol.species] = Promise;
  isAwaited = false;

  override then<A = Value, B = never>(
    ...handlers: [
      (((value: Value) => A | PromiseLike<A>) | null)?,
      (((reason: unknown) => B | PromiseLike<B>) | null)?,
    ]
  ): Promise<A | B> {
    this.isAwaited = true;
    return super.then(...handlers);
  }
}

/** Tracks the commands that one function starts, so that none outlives it unnoticed. */
export class BoundCommands {
  readonly #pending = new Set<Promise<unknown>>();
  readonly #rejected: { promise: WatchedPromise<unknown>; error: unknown }[] = [];
  #closed = false;

  constructor(private readonly attempt: StepAttempt) {}

  at(resolved: ResolvedSettings): Commands {
    const commands = commandsFrom(this.#starter(resolved));
    // Under `interactive` the step has the terminal already, and would wait for itself.
    const own = <Options>(options: Options): Options =>
      resolved.interactive ? { ...options, interactive: undefined } : options;
    return {
      exec: (command, options) => this.#watch(commands.exec(command, own(options))),
      capture: (command, options) => this.#watch(commands.capture(command, options)),
      pipe: (stages, options) => this.#watch(commands.pipe(stages, options)),
      start: (command, options) => {
        const handle = commands.start(command, own(options));
        const { started } = this.attempt.taskRun;
        const forget = () => started.delete(handle);
        started.add(handle);
        handle.wait().then(forget, forget);
        return handle;
      },
    };
  }

  /** Waits until no command is running, including those that `then` callbacks go on to start. */
  async settled(): Promise<void> {
    while (this.#pending.size > 0) {
      await Promise.all(this.#pending);
      await new Promise(setImmediate);
    }
  }

  /** Throws the first failure that nobody waited for. */
  throwUnawaited(): void {
    const unhandled = this.#rejected.find(({ promise }) => !promise.isAwaited);
    if (unhandled) throw unhandled.error;
  }

  close(): void {
    this.#closed = true;
  }

  #starter(resolved: ResolvedSettings): Starter {
    const start = this.attempt.starter(resolved);
    return (command, options) => {
      const { signal, ref } = this.attempt;
      if (signal.aborted) throw stopReasonOf(signal);
      if (this.#closed)
        throw new Error(`A command was started after its step in "${ref.task.name}" had ended.`);
      return start(command, options);
    };
  }

  #watch<Value>(work: Promise<Value>): Promise<Value> {
    const { signal } = this.attempt;
    // Even under `reject: false`, a cancelled function must not go on.
    const cancellable = work.then((value) =>
      signal.aborted ? Promise.reject(stopReasonOf(signal)) : value,
    );
    if (this.#closed && !signal.aborted) return cancellable;
    const promise = new WatchedPromise<Value>((resolve) => resolve(cancellable));
    const ended = promise
      .catch((error: unknown) => this.#rejected.push({ promise, error }))
      .finally(() => this.#pending.delete(ended));
    promise.isAwaited = false;
    this.#pending.add(ended);
    return promise;
  }
}
