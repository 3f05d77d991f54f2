import { Spool } from '../spool.js';

const BATCH_BYTES = 64 * 1024;
/** A header holds the number of a piece's origin, then the length of the piece. */
const HEADER_BYTES = 8;

export interface Piece<From> {
  from: From;
  chunk: Buffer;
}

/** Estimates the memory that keeping a chunk takes. A tiny one costs far more than its bytes. */
export function costOf(chunk: Buffer): number {
  return chunk.length + 256;
}

/** Keeps any amount of output in a spool, in order, and remembers where each piece came from. */
export class HeldPieces<From> {
  readonly #spool = new Spool(Infinity);
  readonly #numbers = new Map<From, number>();
  #batch: Piece<From>[] = [];
  #batchCost = 0;

  /** The disk is full, so everything that is added now stays in memory. */
  get isFull(): boolean {
    return this.#spool.isFull;
  }

  add(piece: Piece<From>): void {
    this.#batch.push(piece);
    this.#batchCost += costOf(piece.chunk);
    if (this.#batchCost < BATCH_BYTES) return;
    const parts = this.#batch.flatMap((each) => [this.#header(each), each.chunk]);
    this.#spool.push(Buffer.concat(parts));
    this.#batch = [];
    this.#batchCost = 0;
  }

  /** Yields every piece, and can be called only once. A large piece may come in parts. */
  *drain(): Generator<Piece<From>> {
    const origins = [...this.#numbers.keys()];
    const take = (most: number) => this.#spool.shift(most);
    for (let header = take(HEADER_BYTES); header; header = take(HEADER_BYTES)) {
      if (header.length < HEADER_BYTES) {
        header = Buffer.concat([header, take(HEADER_BYTES - header.length) ?? Buffer.alloc(0)]);
      }
      const from = origins[header.readUInt32LE(0)];
      let left = header.readUInt32LE(4);
      do {
        const chunk = left === 0 ? Buffer.alloc(0) : take(left);
        if (!from || !chunk) throw new Error('The temporary file of held output is incomplete.');
        left -= chunk.length;
        yield { from, chunk };
      } while (left > 0);
    }
    yield* this.#batch;
  }

  #header({ from, chunk }: Piece<From>): Buffer {
    const number = this.#numbers.get(from) ?? this.#numbers.size;
    this.#numbers.set(from, number);
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    header.writeUInt32LE(number, 0);
    header.writeUInt32LE(chunk.length, 4);
    return header;
  }
}
