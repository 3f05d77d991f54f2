import type { StreamName } from '../../model/command.js';
import type { Author, Page } from '../page/page.js';
import { countSpent } from '../page/spent-buffers.js';
import type { Waiting } from '../page/write-queue.js';

/** The way onto the page for one stream of one source. */
export interface Channel {
  write(chunk: Buffer): Waiting;
  /** Writes whatever it still holds. */
  end(): void;
}

/** Output that is kept for later. */
export interface Piece {
  channel: Channel;
  chunk: Buffer;
}

/** About how much memory it takes to keep a chunk: a tiny one costs far more than its bytes. */
export function costOf(chunk: Buffer): number {
  return chunk.length + 256;
}

export function unlabelledChannel(page: Page, stream: StreamName, author: Author): Channel {
  return { write: (chunk) => page.writeUnlabelled(stream, chunk, author), end() {} };
}

/** Writes kept output at the reader's pace. An empty chunk ends its channel. */
export function* replay(pieces: Iterable<Piece>): Generator<Waiting, void> {
  const channels = new Set<Channel>();
  for (const { channel, chunk } of pieces) {
    channels.add(channel);
    countSpent(chunk);
    if (chunk.length === 0) channel.end();
    else yield channel.write(chunk);
  }
  for (const channel of channels) channel.end();
}
