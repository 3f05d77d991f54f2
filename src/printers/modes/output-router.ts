import type { OutputMode } from '../../model/command.js';
import type { RunEvent } from '../../model/events.js';
import { Channels } from '../lines/channels.js';
import { GroupedOutput } from './grouped-output.js';
import { LiveOutput } from './live-output.js';
import { OnErrorOutput } from './on-error-output.js';
import type { Printing } from '../printing.js';
import { countSpent } from '../page/spent-buffers.js';
import type { Subject } from '../messages/titles.js';
import type { Waiting } from '../page/write-queue.js';

/** Hands what commands print to the mode of their step. */
export class OutputRouter {
  readonly groups: GroupedOutput;
  readonly #live: LiveOutput;
  readonly #onError: OnErrorOutput;

  constructor(
    private readonly printing: Printing,
    color: boolean | undefined,
    private readonly modeOf: (subject: Subject) => OutputMode,
  ) {
    const channels = new Channels(printing, color);
    this.#live = new LiveOutput(printing.queue, channels);
    this.#onError = new OnErrorOutput(printing, channels);
    this.groups = new GroupedOutput(printing, channels, modeOf);
  }

  hear(event: RunEvent): Waiting | void {
    switch (event.type) {
      case 'output': {
        const { source, stream, chunk } = event;
        countSpent(chunk);
        const mode = this.modeOf(source.step);
        if (mode === 'quiet') return;
        if (mode === 'on-error') return this.#onError.add(source.step, stream, chunk);
        // A daemon that outlives its group is heard live.
        const owner = this.groups.ownerOf(source.step);
        if (owner) return this.groups.add(owner, source, stream, chunk);
        if (source.step.label === undefined) this.printing.ci?.unfolding?.see(chunk);
        return this.#live.write(source, stream, chunk);
      }
      case 'source-end': {
        const owner = this.groups.ownerOf(event.source.step);
        if (owner) return this.groups.endSource(owner, event.source);
        return this.#live.endSource(event.source);
      }
      case 'retry':
        return event.step && this.#onError.show(event.step);
      case 'step-end':
        return this.#onError.endStep(event.step, event.report);
      case 'task-end':
        return this.#onError.endTask(event.task, event.report);
      case 'terminal-taken':
        this.#live.terminalIsTaken = true;
        return this.#live.showHalfLines();
      case 'terminal-released':
        this.#live.terminalIsTaken = false;
        return;
      case 'run-end':
        this.#live.terminalIsTaken = false;
        this.#live.showHalfLines();
        this.groups.showAll();
        return this.#onError.endRun(event.report);
      default:
    }
  }

  /** At an exit, whatever its cause. */
  abandon(): void {
    this.#live.showHalfLines();
    this.groups.showAll();
    this.#onError.discardAll();
  }
}
