import type { StreamName } from '../../model/command.js';
import type { StepRef, TaskRef } from '../../model/events.js';
import type { Outcome, RunReport } from '../../model/report.js';
import { counted } from '../../model/text/words.js';
import { replay } from '../lines/channel.js';
import type { Channels } from '../lines/channels.js';
import { type Excerpt, LastLines } from './last-lines.js';
import { type KeptLog, LogFile } from './log-file.js';
import { heading, warningLine } from '../messages/outcomes.js';
import type { Printing } from '../printing.js';
import { shortPath, titleOf } from '../messages/titles.js';
import type { Job } from '../page/write-queue.js';

/** The `on-error` mode: a step's last lines, if it fails. */
export class OnErrorOutput {
  readonly #recordings = new Map<StepRef, { lastLines: LastLines; log: LogFile }>();
  readonly #settled = new WeakSet<StepRef>();

  constructor(
    private readonly printing: Printing,
    private readonly channels: Channels,
  ) {}

  add(step: StepRef, stream: StreamName, chunk: Buffer): void {
    if (this.#settled.has(step)) return;
    let recording = this.#recordings.get(step);
    if (!recording) {
      const log = new LogFile(this.printing.root, titleOf(step));
      this.#recordings.set(step, (recording = { lastLines: new LastLines(step.maxLines), log }));
    }
    recording.lastLines.add(stream, chunk);
    recording.log.add(chunk);
  }

  /** The fate of a service's step, or of a cancelled one, is that of its task. */
  endStep(step: StepRef, { status }: Outcome): void {
    if (status !== 'failed' && (status === 'cancelled' || step.task.service)) return;
    this.#settle(step, status === 'failed');
  }

  /** What was cancelled waits for the run's end, which tells if that was an interrupt. */
  endTask(task: TaskRef, { status }: Outcome): void {
    if (status === 'cancelled' && !task.service) return;
    for (const step of this.#recordings.keys()) {
      if (step.task === task) this.#settle(step, status === 'failed');
    }
  }

  endRun({ signal }: RunReport): void {
    for (const step of this.#recordings.keys()) {
      if (!step.task.service) this.#settle(step, signal !== undefined);
    }
  }

  /** Shows what the step has printed so far, and starts afresh. */
  show(step: StepRef): void {
    const recording = this.#recordings.get(step);
    if (!recording) return;
    this.#recordings.delete(step);
    const excerpt = recording.lastLines.read();
    const log = recording.log.keep(excerpt.pieces.map(({ chunk }) => chunk));
    void this.printing.queue.run(this.#write(step, excerpt, log));
  }

  discardAll(): void {
    for (const step of this.#recordings.keys()) this.#settle(step, false);
  }

  #settle(step: StepRef, failed: boolean): void {
    this.#settled.add(step);
    if (failed) return this.show(step);
    this.#recordings.get(step)?.log.discard();
    this.#recordings.delete(step);
  }

  *#write(step: StepRef, { pieces, linesLeftOut, cut }: Excerpt, log: KeptLog): Job {
    const { page, colors } = this.printing;
    const missing = [
      linesLeftOut > 0 && counted(linesLeftOut, 'earlier line'),
      cut && 'the start of a long line',
    ].filter(Boolean);
    const remark = missing.length > 0 ? `${missing.join(' and ')} left out` : undefined;
    yield page.line(heading(colors, titleOf(step), remark));
    const channels = {
      stdout: this.channels.replayed(step, 'stdout'),
      stderr: this.channels.replayed(step, 'stderr'),
    };
    yield* replay(pieces.map(({ stream, chunk }) => ({ channel: channels[stream], chunk })));
    yield page.line(
      'problem' in log
        ? warningLine(colors, `The full log could not be written: ${log.problem}`)
        : `${colors.dim(`── ${log.complete ? 'full log' : 'log, without its middle'}:`)} ${shortPath(log.path)}`,
    );
  }
}
