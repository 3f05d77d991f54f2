const WORD = 4;
const NEWLINES = 0x0a0a0a0a;

/** Shared, since it is used within one call. Pages of it that are never written cost no memory. */
let scratch = Buffer.alloc(0);

/**
 * `lines`, which ends in a newline, with `label` before each line. This is the hottest loop of a run
 * that prints much: for short lines it is four times as fast as a string's `replaceAll`.
 */
export function labelLines(lines: Buffer, label: Buffer): Buffer {
  const linesAt = label.length + WORD;
  const resultAt = linesAt + lines.length + WORD;
  const worstCase = resultAt + lines.length * (label.length + 1) + WORD;
  if (scratch.length < worstCase) scratch = Buffer.allocUnsafeSlow(2 * worstCase);
  label.copy(scratch, 0);
  lines.copy(scratch, linesAt);
  const view = new DataView(scratch.buffer);
  const end = copyWithLabels(view, label.length, linesAt, linesAt + lines.length, resultAt);
  return Buffer.from(scratch.subarray(resultAt, end));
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
