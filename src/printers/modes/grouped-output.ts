import type { OutputMode, StreamName } from '../../model/command.js';
import type { Source, StepRef } from '../../model/events.js';
import type { Outcome } from '../../model/report.js';
import { type Channel, type Piece, replay } from '../lines/channel.js';
import type { Channels } from '../lines/channels.js';
import { HeldPieces } from './held-pieces.js';
import { heading, outcomeLine, warningLine } from '../messages/outcomes.js';
import type { Printing } from '../printing.js';
import { isStep, type Subject, titleOf } from '../messages/titles.js';
import type { Job, Waiting } from '../page/write-queue.js';

/** How long a CI service gets to read one of our streams before the other goes on. */
const CATCH_UP_MS = 20;

interface Group {
  pieces: HeldPieces;
  hasOutput: boolean;
  hasFailure: boolean;
}

/** The `grouped` mode: all of a task's output, and the runner's lines about it, when it ends. */
export class GroupedOutput {
  readonly #open = new Map<Subject, Group>();
  readonly #closed = new WeakSet<Subject>();
  readonly #ownLines: Channel;
  #warned = false;

  constructor(
    private readonly printing: Printing,
    private readonly channels: Channels,
    private readonly modeOf: (subject: Subject) => OutputMode,
  ) {
    const parts: Buffer[] = [];
    // A line may come back from the disk in parts, and its end is marked as a source's is.
    this.#ownLines = {
      write: (chunk) => void parts.push(chunk),
      end() {
        if (parts.length > 0) void printing.page.line(Buffer.concat(parts.splice(0)).toString());
      },
    };
  }

  /** The task or step at whose end the subject's output is shown, if that is still to come. */
  ownerOf(subject: Subject): Subject | undefined {
    if (this.modeOf(subject) !== 'grouped') return undefined;
    let owner = subject;
    for (
      let outer = around(owner);
      outer && this.modeOf(outer) === 'grouped';
      outer = around(outer)
    ) {
      owner = outer;
    }
    return this.#closed.has(owner) ? undefined : owner;
  }

  add(owner: Subject, source: Source, stream: StreamName, chunk: Buffer): Waiting {
    const channel = this.channels.held(source, stream, overlapsWithin(source.step, owner));
    this.#group(owner).hasOutput = true;
    return this.#keep(owner, { channel, chunk });
  }

  endSource(owner: Subject, source: Source): void {
    for (const channel of this.channels.heldOf(source)) {
      void this.#keep(owner, { channel, chunk: Buffer.alloc(0) });
    }
  }

  addLine(owner: Subject, text: string, isFailure: boolean): void {
    this.#group(owner).hasFailure ||= isFailure;
    this.#group(owner).pieces.add({ channel: this.#ownLines, chunk: Buffer.from(text) });
    void this.#keep(owner, { channel: this.#ownLines, chunk: Buffer.alloc(0) });
  }

  /** Shows what is held for it. Tells whether that is a fold, whose title says how it ended. */
  close(subject: Subject, outcome: Outcome): boolean {
    this.#closed.add(subject);
    const group = this.#open.get(subject);
    if (!group) return false;
    const { ci, colors, silent } = this.printing;
    const wentWell = ['success', 'cached'].includes(outcome.status) && !group.hasFailure;
    const title = outcomeLine(colors, titleOf(subject), outcome);
    const fold = wentWell && group.hasOutput && !silent ? ci?.fold?.(title, outcome) : undefined;
    void this.#show(subject, group, fold);
    return fold !== undefined;
  }

  /** Shows what is held, although its task has not ended. */
  showAll(): void {
    for (const [owner, group] of this.#open) void this.#show(owner, group);
  }

  #group(owner: Subject): Group {
    let group = this.#open.get(owner);
    if (!group) {
      group = { pieces: new HeldPieces(), hasOutput: false, hasFailure: false };
      this.#open.set(owner, group);
    }
    return group;
  }

  #keep(owner: Subject, piece: Piece): Waiting {
    const group = this.#group(owner);
    group.pieces.add(piece);
    if (!group.pieces.isFull) return undefined;
    const { queue, page, colors, silent } = this.printing;
    const text = 'The temporary folder has no room for held output, which is shown in parts.';
    if (!this.#warned && !silent) void queue.write(() => page.line(warningLine(colors, text)));
    this.#warned = true;
    return this.#show(owner, group);
  }

  #show(owner: Subject, group: Group, fold?: { start: string; end: string }): Waiting {
    this.#open.delete(owner);
    return this.printing.queue.run(this.#write(owner, group, fold));
  }

  *#write(owner: Subject, group: Group, fold?: { start: string; end: string }): Job {
    const { page, colors, silent } = this.printing;
    if (fold) yield page.command(fold.start);
    else if (group.hasOutput && !silent) yield page.line(heading(colors, titleOf(owner)));
    if (group.hasOutput) yield this.#catchUp();
    yield* replay(group.pieces.drain());
    page.resetColor();
    if (group.hasOutput) yield this.#catchUp();
    if (fold) yield page.command(fold.end);
  }

  /** A service reads two pipes in no fixed order, which would move lines across a fold's edge. */
  #catchUp(): Waiting {
    const { page, ci } = this.printing;
    if (!ci?.fold || page.isOneStream) return undefined;
    return page.flush().then(() => new Promise((resolve) => setTimeout(resolve, CATCH_UP_MS)));
  }
}

/** A step's task, or the step that called a task. Each host has a group of its own. */
function around(subject: Subject): Subject | undefined {
  if (isStep(subject)) return subject.task;
  return subject.caller ?? subject.parent?.caller;
}

function overlapsWithin(step: StepRef, owner: Subject): boolean {
  for (let inner: Subject | undefined = step; inner && inner !== owner; inner = around(inner)) {
    if (inner.parent) return true;
  }
  return false;
}
