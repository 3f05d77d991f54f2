import type { OutputMode } from '../../model/command.js';
import type { Outcome } from '../../model/report.js';
import { counted } from '../../model/text/words.js';
import type { Piece } from '../../process/output/modes/held-pieces.js';
import type { Excerpt } from '../../process/output/modes/last-lines.js';
import { createOutput, type Display, type Output } from '../../process/output/modes/output.js';
import { flushOwnStreams } from '../../process/output/own-streams.js';
import type { Fold } from '../ci/service.js';
import type { PrinterContext } from '../context.js';
import { type Channel, replay } from '../lines/channel.js';
import type { Channels, Origin } from '../lines/channels.js';
import { heading, outcomeLine, warningLine } from '../messages/outcomes.js';
import { isStep, escapeLine, type TaskOrStep, titleOf } from '../messages/titles.js';
import type { PendingWrite, WriteSequence } from '../screen/write-queue.js';
import type { LiveOutput } from './live-output.js';
import { type KeptLog, LogFile, relativeIfBeneathCwd } from './log-file.js';

/** A CI service gets this long to read one of our streams before we write to the other. */
const CATCH_UP_MS = 20;
const RUNNER: Origin = { stream: 'stderr' };

export interface SectionContext extends PrinterContext {
  channels: Channels;
  live: LiveOutput;
  warnOfFullDisk(): void;
}

/** Shows the output of one step, or of one grouped task, with its labels, heading and log. */
export class Section implements Display<Origin> {
  readonly maxLines;
  readonly #output: Output<Origin>;
  #log: LogFile | undefined;
  #fold: Fold | undefined;
  #hasOutput = false;
  #hasFailure = false;

  constructor(
    private readonly context: SectionContext,
    private readonly owner: TaskOrStep,
    mode: OutputMode,
  ) {
    const maxLines = isStep(owner) ? owner.maxLines : 0;
    this.maxLines = { stdout: maxLines, stderr: maxLines };
    this.#output = createOutput(mode, this);
  }

  /** An empty chunk marks the end of its origin. */
  write(from: Origin, chunk: Buffer): void | Promise<void> {
    this.#hasOutput ||= from !== RUNNER && chunk.length > 0;
    return this.#output.write({ from, chunk });
  }

  /** Adds one of the runner's own lines to a group. */
  addLine(text: string, isFailure: boolean): void {
    this.#hasFailure ||= isFailure;
    void this.write(RUNNER, Buffer.from(`${text}\n`));
  }

  /** Makes a group that succeeded a fold of the CI log, and returns whether it did. */
  fold(outcome: Outcome): boolean {
    const { ci, colors, silent } = this.context;
    const succeeded = ['success', 'cached'].includes(outcome.status) && !this.#hasFailure;
    if (!succeeded || !this.#hasOutput || silent) return false;
    this.#fold = ci?.fold?.(outcomeLine(colors, titleOf(this.owner), outcome), outcome);
    return this.#fold !== undefined;
  }

  close(failed: boolean): void {
    void this.#output.close(failed);
    this.#log?.discard();
  }

  print({ from, chunk }: Piece<Origin>): PendingWrite {
    const { ci, channels, live } = this.context;
    if (from.step?.label === undefined) ci?.openFold?.see(chunk);
    return live.write(channels.live(from), chunk);
  }

  log(chunk: Buffer): void {
    (this.#log ??= new LogFile(this.context.root, titleOf(this.owner))).add(chunk);
  }

  printLastLines(excerpt: Excerpt): PendingWrite {
    const log = this.#log?.keep(excerpt.pieces.map(({ chunk }) => chunk));
    return log && this.context.queue.run(this.#writeLastLines(excerpt, log));
  }

  printGroup(pieces: Iterable<Piece<Origin>>, isEarly: boolean): PendingWrite {
    if (isEarly) this.context.warnOfFullDisk();
    const sequence = this.#writeGroup(pieces, this.#hasOutput, this.#fold);
    this.#hasOutput = false;
    return this.context.queue.run(sequence);
  }

  *#writeLastLines({ pieces, linesLeftOut, cut }: Excerpt, log: KeptLog): WriteSequence {
    const { screen, colors, channels } = this.context;
    const missing = [
      linesLeftOut > 0 && counted(linesLeftOut, 'earlier line'),
      cut && 'the start of a long line',
    ].filter(Boolean);
    const remark = missing.length > 0 ? `${missing.join(' and ')} left out` : undefined;
    yield screen.line(heading(colors, titleOf(this.owner), remark));
    const step = isStep(this.owner) ? this.owner : undefined;
    const stdout = channels.held({ step, stream: 'stdout' }, false);
    const stderr = channels.held({ step, stream: 'stderr' }, false);
    yield* replay(pieces, (stream) => (stream === 'stdout' ? stdout : stderr));
    yield screen.line(
      'problem' in log
        ? warningLine(colors, `The full log could not be written: ${log.problem}`)
        : `${colors.dim(`── ${log.complete ? 'full log' : 'log, without its middle'}:`)} ${escapeLine(relativeIfBeneathCwd(log.path))}`,
    );
  }

  *#writeGroup(pieces: Iterable<Piece<Origin>>, hasOutput: boolean, fold?: Fold): WriteSequence {
    const { screen, colors, silent, channels } = this.context;
    const runnerLines = this.#runnerChannel();
    if (fold) yield screen.command(fold.start);
    else if (hasOutput && !silent) yield screen.line(heading(colors, titleOf(this.owner)));
    if (hasOutput) yield this.#letCiCatchUp();
    yield* replay(pieces, (from) =>
      from.step ? channels.held(from, canOverlap(from.step, this.owner)) : runnerLines,
    );
    screen.resetColor();
    if (hasOutput) yield this.#letCiCatchUp();
    if (fold) yield screen.command(fold.end);
  }

  /** A line may come back from the disk in parts, so the channel waits for the newline. */
  #runnerChannel(): Channel {
    const parts: Buffer[] = [];
    const write = (chunk: Buffer) => {
      parts.push(chunk);
      if (chunk.at(-1) !== 0x0a) return undefined;
      return this.context.screen.line(Buffer.concat(parts.splice(0)).toString().slice(0, -1));
    };
    return { write, end() {} };
  }

  /** A CI service reads two pipes in no fixed order, which could move lines out of a fold. */
  #letCiCatchUp(): PendingWrite {
    const { screen, ci } = this.context;
    if (!ci?.fold || screen.isOneStream) return undefined;
    return flushOwnStreams().then(() => new Promise((resolve) => setTimeout(resolve, CATCH_UP_MS)));
  }
}

/** Returns a step's task, or the step that called a task. Each host has a group of its own. */
export function enclosing(subject: TaskOrStep): TaskOrStep | undefined {
  return isStep(subject) ? subject.task : (subject.caller ?? subject.parent?.caller);
}

/** Lines within a group need labels only if they come from parallel steps or from hosts. */
function canOverlap(step: TaskOrStep, owner: TaskOrStep): boolean {
  for (let at: TaskOrStep | undefined = step; at && at !== owner; at = enclosing(at)) {
    if (at.parent) return true;
  }
  return false;
}
