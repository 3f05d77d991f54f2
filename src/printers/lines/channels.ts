import type { ChalkInstance } from 'chalk';
import type { StreamName } from '../../model/command.js';
import type { Source, StepRef } from '../../model/events.js';
import { type Channel, unlabelledChannel } from './channel.js';
import { colorsFor, labelColor } from '../colors.js';
import { LabelledChannel } from './labelled-channel.js';
import { SOLE_AUTHOR } from '../page/page.js';
import type { Printing } from '../printing.js';
import { printable } from '../messages/titles.js';

type ByStream = Partial<Record<StreamName, Channel>>;

/** Gives each stream of each source its channel, and each label its colour. */
export class Channels {
  readonly #live = new WeakMap<Source, ByStream>();
  readonly #held = new WeakMap<Source, ByStream>();
  readonly #labelNumbers = new Map<string, number>();
  readonly #colors: Partial<Record<StreamName, ChalkInstance>> = {};

  constructor(
    private readonly printing: Printing,
    private readonly color: boolean | undefined,
  ) {}

  live(source: Source, stream: StreamName): Channel {
    return (entry(this.#live, source)[stream] ??= this.#create(source.step, stream, true));
  }

  /** For output that is shown later in one piece, where a label is needed only if `labelled`. */
  held(source: Source, stream: StreamName, labelled: boolean): Channel {
    const channels = entry(this.#held, source);
    return (channels[stream] ??= this.#guard(this.#create(source.step, stream, labelled)));
  }

  /** For a step's last lines. */
  replayed(step: StepRef, stream: StreamName): Channel {
    return this.#guard(this.#create(step, stream, false));
  }

  liveOf(source: Source): Channel[] {
    return Object.values(this.#live.get(source) ?? {});
  }

  heldOf(source: Source): Channel[] {
    return Object.values(this.#held.get(source) ?? {});
  }

  #guard(channel: Channel): Channel {
    return this.printing.ci?.guard?.(channel) ?? channel;
  }

  #create(step: StepRef, stream: StreamName, labelled: boolean): Channel {
    const { page, ci } = this.printing;
    const { label } = step;
    if (label === undefined) return unlabelledChannel(page, stream, SOLE_AUTHOR);
    if (!labelled) return unlabelledChannel(page, stream, step);
    const number = this.#labelNumbers.get(label) ?? this.#labelNumbers.size;
    this.#labelNumbers.set(label, number);
    const colors = (this.#colors[stream] ??= colorsFor(stream, this.color));
    const text = `[${printable(label)}]`;
    const painted = labelColor(colors, number)(ci?.defuse?.(text) ?? text);
    return new LabelledChannel(page, stream, `${painted} `, ci?.bareLines);
  }
}

function entry(channels: WeakMap<Source, ByStream>, source: Source): ByStream {
  let found = channels.get(source);
  if (!found) channels.set(source, (found = {}));
  return found;
}
