import fc from 'fast-check';

/** Points at which to cut some bytes, whatever their length. */
export const cuts = fc.array(fc.nat(), { maxLength: 30, size: 'max' });

export function cutAt(data: Buffer, points: readonly number[]): Buffer[] {
  const ends = [...points.map((point) => point % (data.length + 1)), data.length].sort(
    (a, b) => a - b,
  );
  return ends.map((end, index) => data.subarray(ends[index - 1] ?? 0, end));
}
