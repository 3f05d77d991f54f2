import type { StreamName } from '../../model/command.js';
import type { Source, StepRef } from '../../model/events.js';
import { colorsFor, labelColor } from '../colors.js';
import type { PrinterContext } from '../context.js';
import { escapeLine } from '../messages/titles.js';
import { SOLE_WRITER } from '../screen/screen.js';
import type { Channel } from './channel.js';
import { LabelledChannel } from './labelled-channel.js';

/** An origin is one stream of one source. The runner's own lines have no `step`. */
export interface Origin {
  stream: StreamName;
  step?: StepRef;
  live?: Channel;
  held?: Channel;
}

/** Gives each origin its channel, and each label its colour. */
export class Channels {
  readonly #origins = new WeakMap<Source, Partial<Record<StreamName, Origin>>>();
  readonly #labelNumbers = new Map<string, number>();

  constructor(
    private readonly context: PrinterContext,
    private readonly color: boolean | undefined,
  ) {}

  originOf(source: Source, stream: StreamName): Origin {
    let origins = this.#origins.get(source);
    if (!origins) this.#origins.set(source, (origins = {}));
    return (origins[stream] ??= { step: source.step, stream });
  }

  originsOf(source: Source): Origin[] {
    return Object.values(this.#origins.get(source) ?? {});
  }

  live(origin: Origin): Channel {
    return (origin.live ??= this.#create(origin, true));
  }

  /** Held output is shown in one piece, so it needs labels only if its own lines can overlap. */
  held(origin: Origin, isLabelled: boolean): Channel {
    if (origin.held) return origin.held;
    const channel = this.#create(origin, isLabelled);
    return (origin.held = this.context.ci?.withoutFolds?.(channel) ?? channel);
  }

  #create({ step, stream }: Origin, isLabelled: boolean): Channel {
    const { screen, ci } = this.context;
    if (step?.label === undefined || !isLabelled) {
      const writer = step?.label === undefined ? SOLE_WRITER : step;
      return { write: (chunk) => screen.writeUnlabelled(stream, chunk, writer), end() {} };
    }
    const number = this.#labelNumbers.get(step.label) ?? this.#labelNumbers.size;
    this.#labelNumbers.set(step.label, number);
    const text = `[${escapeLine(step.label)}]`;
    const paint = labelColor(colorsFor(stream, this.color), number);
    const label = `${paint(ci?.escapeCommands?.(text) ?? text)} `;
    return new LabelledChannel(screen, stream, label, ci?.bareLines);
  }
}
