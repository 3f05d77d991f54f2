import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MarkFilter } from '../../../src/ssh/commands/marks.js';

it('finds the marks and passes all else on, however the bytes are cut', async () => {
  const data = fc
    .array(fc.constantFrom('\xff', '\xfft', '\xfftoke', ';', 'x', '\n'))
    .map((all) => all.join(''));
  const sizes = fc.infiniteStream(fc.integer({ min: 1, max: 12 }));
  await fc.assert(
    fc.asyncProperty(data, data, data, sizes, async (greeting, output, late, cuts) => {
      const bytes = Buffer.from(
        `${greeting}\xfftokenhello 7;${output}\xfftokenexit 0;${late}`,
        'latin1',
      );
      const chunks: Buffer[] = [];
      for (let at = 0; at < bytes.length;)
        chunks.push(bytes.subarray(at, (at += cuts.next().value)));
      const marks: string[] = [];
      const filter = new MarkFilter({
        token: 'token',
        skipsGreeting: true,
        onMark: (text) => marks.push(text),
        caughtUp: () => Promise.resolve(),
      });
      expect((await buffer(Readable.from(chunks).pipe(filter))).toString('latin1')).toBe(
        output + late,
      );
      expect(marks).toEqual(['hello 7', 'exit 0']);
    }),
  );
});
