import { Spool } from '../../process/output/spool.js';
import { type Channel, costOf, type Piece } from '../lines/channel.js';

const BATCH_BYTES = 64 * 1024;
/** The number of a piece's channel, then its length. */
const HEADER_BYTES = 8;

/** Keeps any amount of output in order, on disk once there is much of it. */
export class HeldPieces {
  readonly #spool = new Spool(Infinity);
  readonly #numbers = new Map<Channel, number>();
  #batch: Piece[] = [];
  #batchCost = 0;

  /** The disk takes no more, and all that is added stays in memory. */
  get isFull(): boolean {
    return this.#spool.isFull;
  }

  add(piece: Piece): void {
    this.#batch.push(piece);
    this.#batchCost += costOf(piece.chunk);
    if (this.#batchCost < BATCH_BYTES) return;
    const parts = this.#batch.flatMap((each) => [this.#header(each), each.chunk]);
    this.#spool.push(Buffer.concat(parts));
    this.#batch = [];
    this.#batchCost = 0;
  }

  /** Gives everything, once. A large piece may come in parts. */
  *drain(): Generator<Piece> {
    const channels = [...this.#numbers.keys()];
    const take = (most: number) => this.#spool.shift(most);
    for (let header = take(HEADER_BYTES); header; header = take(HEADER_BYTES)) {
      if (header.length < HEADER_BYTES) {
        header = Buffer.concat([header, take(HEADER_BYTES - header.length) ?? Buffer.alloc(0)]);
      }
      const channel = channels[header.readUInt32LE(0)];
      let left = header.readUInt32LE(4);
      do {
        const chunk = left === 0 ? Buffer.alloc(0) : take(left);
        if (!channel || !chunk) throw new Error('Held output came back incomplete.');
        left -= chunk.length;
        yield { channel, chunk };
      } while (left > 0);
    }
    yield* this.#batch;
  }

  #header({ channel, chunk }: Piece): Buffer {
    const number = this.#numbers.get(channel) ?? this.#numbers.size;
    this.#numbers.set(channel, number);
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    header.writeUInt32LE(number, 0);
    header.writeUInt32LE(chunk.length, 4);
    return header;
  }
}
