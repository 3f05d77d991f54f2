import type { StreamName } from '../../model/command.js';
import type { CommandDescription, Source, StepRef } from '../../model/events.js';
import type { Step } from '../../model/task.js';
import type { Sink } from '../../process/engine-options.js';
import { overflowMessage, Tail } from '../../process/output/tail.js';
import type { TaskRun } from '../task/task-run.js';

export interface OpenSource {
  sink: Sink;
  /** This settles when all earlier output has been written. */
  ready: void | Promise<void>;
  end: () => void;
}

/** Turns the output of one attempt into events, and keeps what `capture` and `check` need. */
export class StepOutput {
  readonly #whole: Partial<Record<StreamName, Tail>>;
  readonly captures: boolean;

  constructor(
    private readonly taskRun: TaskRun,
    private readonly step: StepRef,
    { capture, check }: Pick<Step, 'capture' | 'check'>,
    private readonly onOverflow: (message: string) => void,
  ) {
    this.captures = capture !== undefined;
    this.#whole = {
      stdout: check || this.captures ? new Tail(Infinity) : undefined,
      stderr: check ? new Tail(Infinity) : undefined,
    };
  }

  /** Tells whether a capture or a check reads the output. */
  get isRead(): boolean {
    return this.#whole.stdout !== undefined;
  }

  /** Tells whether the output has to pass through the runner. */
  get isKept(): boolean {
    const { run, watchOutput } = this.taskRun;
    return this.isRead || Boolean(watchOutput ?? run.mask ?? run.options.keepOutput);
  }

  open(command?: CommandDescription, direct = false): OpenSource {
    const shown = this.#show(command, direct);
    const sink: Sink = (stream, chunk) => {
      const whole = this.#whole[stream];
      whole?.push(chunk);
      if (whole?.overflowed) {
        this.onOverflow(overflowMessage(stream));
      }
      return this.captures && stream === 'stdout' ? undefined : shown.sink(stream, chunk);
    };
    return { ...shown, sink };
  }

  text(stream: StreamName): string {
    return this.#bytes(stream).toString();
  }

  /** Prints what a failed capture collected, because it may explain the failure. */
  async showCaptured(): Promise<void> {
    if (!this.captures || this.#whole.stdout?.overflowed) return;
    const bytes = this.#bytes('stdout');
    if (bytes.length === 0) return;
    const { sink, end } = this.#show(undefined, false);
    await sink('stdout', bytes);
    end();
  }

  #bytes(stream: StreamName): Buffer {
    return Buffer.concat(this.#whole[stream]?.read().pieces.map(({ chunk }) => chunk) ?? []);
  }

  #show(command: CommandDescription | undefined, direct: boolean): OpenSource {
    const { run, watchOutput, ref } = this.taskRun;
    const source: Source = { step: this.step, command, direct };
    const mode = this.step.output === ref.output ? undefined : this.step.output;
    const masks = run.mask && { stdout: run.mask.stream(), stderr: run.mask.stream() };
    const pass: Sink = (stream, chunk) => {
      if (chunk.length === 0) return undefined;
      watchOutput?.({ stream, chunk, mode });
      return run.emit({ type: 'output', source, stream, chunk });
    };
    return {
      ready: run.emit({ type: 'source-start', source }),
      sink: masks ? (stream, chunk) => pass(stream, masks[stream].push(chunk)) : pass,
      end() {
        if (masks)
          for (const name of ['stdout', 'stderr'] as const) void pass(name, masks[name].flush());
        void run.emit({ type: 'source-end', source });
      },
    };
  }
}
