export const RESET = '\x1b[0m';

const STYLE_SEQUENCE = /\x1b\[([\d;:]{0,64})m/g;
const [FOREGROUND, BACKGROUND, UNDERLINE_COLOR] = [38, 48, 58];

/** Each of these codes turns the listed attributes off. */
const ENDS: Record<number, readonly number[]> = {
  22: [1, 2],
  23: [3],
  24: [4, 21],
  25: [5, 6],
  27: [7],
  28: [8],
  29: [9],
  39: [FOREGROUND],
  49: [BACKGROUND],
  55: [53],
  59: [UNDERLINE_COLOR],
};

/** Tracks the colours and styles that a stream has turned on and not yet off. */
export class ColorState {
  readonly #active = new Map<number, string>();

  get isPlain(): boolean {
    return this.#active.size === 0;
  }

  /** Wraps the text so that it starts in the active colours and leaves none on. */
  enclose(text: string): string {
    const opening = this.isPlain ? '' : `\x1b[${[...this.#active.values()].join(';')}m`;
    if (text.includes('\x1b')) {
      for (const [, codes = ''] of text.matchAll(STYLE_SEQUENCE)) this.#apply(codes.split(';'));
    }
    return this.isPlain ? opening + text : opening + text + RESET;
  }

  #apply(codes: string[]): void {
    for (let text = codes.shift(); text !== undefined; text = codes.shift()) {
      const code = Number.parseInt(text, 10) || 0;
      const ended = text === '4:0' ? ENDS[24] : ENDS[code];
      if (code === 0) {
        this.#active.clear();
      } else if (ended) {
        for (const attribute of ended) this.#active.delete(attribute);
      } else if (/^[345]8$/.test(text)) {
        const color = codes.splice(0, codes[0] === '5' ? 2 : 4);
        this.#active.set(code, [text, ...color].join(';'));
      } else if (code <= 107) {
        this.#active.set(attributeOf(code), text);
      }
    }
  }
}

function attributeOf(code: number): number {
  const tens = Math.floor(code / 10);
  if (tens === 3 || tens === 9) return FOREGROUND;
  return tens === 4 || tens === 10 ? BACKGROUND : code;
}
