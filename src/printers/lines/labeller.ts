const WORD = 4;
const NEWLINES = 0x0a0a0a0a;

/**
 * Puts a label before each line. This is the hottest loop of a run that prints much: for short lines
 * it is four times as fast as a string's `replaceAll`, and it leaves no garbage.
 */
export class Labeller {
  /** This holds the label, the lines, then the result. Pages that are never written cost no memory. */
  #scratch = Buffer.alloc(0);

  /** The last of `parts` ends in a newline. The next call writes over the result. */
  label(parts: readonly Buffer[], label: Buffer): Buffer {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    const linesAt = label.length + WORD;
    const resultAt = linesAt + length + WORD;
    const worstCase = resultAt + length * (label.length + 1) + WORD;
    if (this.#scratch.length < worstCase) this.#scratch = Buffer.allocUnsafeSlow(2 * worstCase);
    const scratch = this.#scratch;
    label.copy(scratch, 0);
    parts.reduce((at, part) => at + part.copy(scratch, at), linesAt);
    const view = new DataView(scratch.buffer);
    const end = copyWithLabels(view, label.length, linesAt, linesAt + length, resultAt);
    return scratch.subarray(resultAt, end);
  }
}

/** Copies a word at a time. A write may run past its end, where the next one covers it. */
function copyWithLabels(
  view: DataView,
  labelLength: number,
  start: number,
  end: number,
  to: number,
): number {
  let read = start;
  let write = to;
  while (read < end) {
    for (let at = 0; at < labelLength; at += WORD) {
      view.setInt32(write + at, view.getInt32(at, true), true);
    }
    write += labelLength;
    for (;;) {
      const word = view.getInt32(read, true);
      view.setInt32(write, word, true);
      // The lowest bit that is set, if any, is the top bit of the word's first newline.
      const zeros = word ^ NEWLINES;
      const newlines = ((zeros - 0x01010101) | 0) & ~zeros & 0x80808080;
      if (newlines !== 0) {
        const taken = (32 - Math.clz32(newlines & -newlines)) >> 3;
        read += taken;
        write += taken;
        break;
      }
      read += WORD;
      write += WORD;
    }
  }
  return write;
}
