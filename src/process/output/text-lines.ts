import type { Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import type { Encoding } from '../../model/command.js';

/** A longer line is split into pieces. */
const LONGEST_LINE = 16 * 1024 * 1024;

/** Decodes bytes into lines, without their line breaks, wherever the chunks are cut. */
export class TextLines {
  readonly #decoder: StringDecoder;
  #half = '';

  constructor(encoding: Encoding = 'utf8') {
    const isText = !/^(?:buffer|hex|base64)/.test(encoding);
    this.#decoder = new StringDecoder(isText ? (encoding as BufferEncoding) : 'utf8');
  }

  push(chunk: Buffer): string[] {
    const [first = '', ...rest] = this.#decoder.write(chunk).split('\n');
    const lines = [this.#half + first, ...rest];
    this.#half = lines.pop() ?? '';
    const whole = lines.map((line) => (line.endsWith('\r') ? line.slice(0, -1) : line));
    if (this.#half.length <= LONGEST_LINE) return whole;
    whole.push(this.#half);
    this.#half = '';
    return whole;
  }

  end(): string[] {
    const last = this.#half + this.#decoder.end();
    this.#half = '';
    return last === '' ? [] : [last];
  }
}

/** The iterator has no `return`, so a loop that ends early leaves the stream open for the next one. */
export function lineIterator(stream: Readable, encoding?: Encoding): AsyncIterableIterator<string> {
  const lines = (async function* () {
    const text = new TextLines(encoding);
    for await (const chunk of stream) yield* text.push(chunk as Buffer);
    yield* text.end();
  })();
  const iterator = { next: () => lines.next(), [Symbol.asyncIterator]: () => iterator };
  return iterator;
}
