import type { Piece } from '../../process/output/modes/held-pieces.js';
import type { PendingWrite } from '../screen/write-queue.js';

/** A channel carries one stream of one source to the screen. */
export interface Channel {
  write(chunk: Buffer): PendingWrite;
  /** Writes whatever the channel still holds. */
  end(): void;
}

/** Writes held output at the reader's pace. An empty chunk ends its channel. */
export function* replay<From>(
  pieces: Iterable<Piece<From>>,
  channelOf: (from: From) => Channel,
): Generator<PendingWrite, void> {
  const channels = new Set<Channel>();
  for (const { from, chunk } of pieces) {
    const channel = channelOf(from);
    channels.add(channel);
    if (chunk.length === 0) channel.end();
    else yield channel.write(chunk);
  }
  for (const channel of channels) channel.end();
}
