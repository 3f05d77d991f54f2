import { Transform } from 'node:stream';

/** No UTF-8 text holds this byte, so text is never held back as the possible start of a mark. */
const LEAD = 0xff;
const END = ';';
const LONGEST_TEXT = 40;
const QUIET_MS = 100;

/** Returns a shell command that prints a mark. `text` is expanded as inside double quotes. */
export function printMark(token: string, text: string): string {
  return `printf "\\377${token}%s${END}" "${text}"`;
}

export interface MarkOptions {
  token: string;
  onMark: (text: string) => void;
  /** Output before the first mark is the login shell's greeting, and is dropped. */
  skipsGreeting: boolean;
  /** Settles once all that the host has sent so far has arrived. */
  caughtUp: () => Promise<unknown>;
}

/** Passes a command's output on, and removes the marks that its wrapper on the host prints. */
export class MarkFilter extends Transform {
  readonly #start: Buffer;
  #held: Buffer = Buffer.alloc(0);
  #skipping: boolean;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: MarkOptions) {
    super();
    this.#start = Buffer.concat([Buffer.of(LEAD), Buffer.from(options.token)]);
    this.#skipping = options.skipsGreeting;
  }

  override _transform(chunk: Buffer, _: unknown, done: () => void): void {
    clearTimeout(this.#timer);
    let rest = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    for (let at; (at = rest.indexOf(this.#start)) !== -1;) {
      const end = rest.indexOf(END, at);
      if (end === -1) break;
      this.#pass(rest.subarray(0, at));
      this.#skipping = false;
      this.options.onMark(rest.toString('latin1', at + this.#start.length, end));
      rest = rest.subarray(end + 1);
    }
    const heldFrom = this.#startOfCutMark(rest);
    this.#held = rest.subarray(heldFrom);
    this.#pass(rest.subarray(0, heldFrom));
    if (this.#held.length > 0) this.#passHeldOnceQuiet();
    done();
  }

  override _flush(done: () => void): void {
    clearTimeout(this.#timer);
    this.#passHeld();
    done();
  }

  #startOfCutMark(bytes: Buffer): number {
    const at = bytes.lastIndexOf(LEAD);
    if (at === -1 || bytes.length - at > this.#start.length + LONGEST_TEXT) return bytes.length;
    const seen = bytes.subarray(at, at + this.#start.length);
    return seen.equals(this.#start.subarray(0, seen.length)) ? at : bytes.length;
  }

  /** A mark is written whole, so held bytes that nothing follows are data, and a reader may need them. */
  #passHeldOnceQuiet(): void {
    const held = this.#held;
    const wait = (then: () => void) => {
      if (this.#held === held) this.#timer = setTimeout(() => setImmediate(then), QUIET_MS).unref();
    };
    const isReading = () => this.readableLength === 0 && this.writableLength === 0;
    const decide = () => {
      if (this.#held !== held) return;
      if (isReading()) this.#passHeld();
      else this.#passHeldOnceQuiet();
    };
    wait(() => void this.options.caughtUp().then(() => wait(decide)));
  }

  #passHeld(): void {
    this.#pass(this.#held);
    this.#held = Buffer.alloc(0);
  }

  #pass(bytes: Buffer): void {
    if (bytes.length > 0 && !this.#skipping) this.push(bytes);
  }
}
