import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineSplitter } from '../../../src/model/text/line-splitter.js';
import { Spool } from '../../../src/process/output/spool.js';
import { Tail } from '../../../src/process/output/tail.js';
import { TextLines } from '../../../src/process/output/text-lines.js';
import { cutAt, cuts } from '../../harness/cuts.js';

const bytes = fc
  .array(fc.oneof(fc.constant(10), fc.nat(255)), { maxLength: 200 })
  .map((values) => Buffer.from(values));

test('any bytes cut at any points come out of the line splitter whole', () => {
  fc.assert(
    fc.property(bytes, cuts, (data, points) => {
      const splitter = new LineSplitter(Infinity);
      const pieces = cutAt(data, points).map((chunk) => splitter.push(chunk));
      const rest = splitter.flush();
      expect(Buffer.concat([...pieces, rest])).toEqual(data);
      expect(pieces.filter((piece) => piece.length > 0 && piece.at(-1) !== 10)).toEqual([]);
      expect(rest.includes(10)).toBe(false);
    }),
  );
});

test('the splitter lets go of a line that outgrows its limit', () => {
  const splitter = new LineSplitter(3);
  expect(['ab', 'cd', 'e'].map((text) => String(splitter.push(Buffer.from(text))))).toEqual([
    '',
    'abcd',
    '',
  ]);
});

test('lines of text survive cuts inside a character', () => {
  const line = fc.string({ unit: 'grapheme' }).filter((text) => !/[\r\n]/.test(text));
  const encoding = fc.constantFrom('utf8' as const, 'utf16le' as const);
  fc.assert(
    fc.property(fc.array(line), encoding, cuts, (lines, name, points) => {
      const data = Buffer.from(
        lines.map((text, index) => text + (index % 2 ? '\r\n' : '\n')).join(''),
        name,
      );
      const text = new TextLines(name);
      expect([...cutAt(data, points).flatMap((chunk) => text.push(chunk)), ...text.end()]).toEqual(
        lines,
      );
    }),
  );
});

test('a tail holds exactly the last lines', () => {
  fc.assert(
    fc.property(bytes, cuts, fc.integer({ min: 1, max: 8 }), (data, points, maxLines) => {
      const tail = new Tail(maxLines);
      for (const chunk of cutAt(data, points)) tail.push(chunk);
      const lines = data.toString('latin1').match(/[^\n]*\n|[^\n]+/g) ?? [];
      const { pieces, truncated } = tail.read();
      expect(Buffer.concat(pieces.map(({ chunk }) => chunk)).toString('latin1')).toBe(
        lines.slice(-maxLines).join(''),
      );
      expect(truncated).toBe(lines.length > maxLines);
    }),
  );
});

test('a tail that is trimmed many times on the way ends with the last lines', () => {
  const lines = Array.from({ length: 4000 }, (_, n) => `${n} ${'x'.repeat((n * 37) % 3000)}\n`);
  const data = Buffer.from(lines.join(''));
  const sizes = fc.integer({ min: 1000, max: 200_000 });
  fc.assert(
    fc.property(sizes, fc.integer({ min: 1, max: 5000 }), (size, maxLines) => {
      const tail = new Tail(maxLines);
      for (let at = 0; at < data.length; at += size) tail.push(data.subarray(at, at + size));
      const { pieces, truncated } = tail.read();
      const kept = Buffer.concat(pieces.map(({ chunk }) => chunk));
      expect(kept.equals(Buffer.from(lines.slice(-maxLines).join('')))).toBe(true);
      expect(truncated).toBe(maxLines < lines.length);
    }),
    { numRuns: 20 },
  );
});

test('a spool keeps its order through memory, disk and overflow', () => {
  const action = fc.oneof(fc.integer({ min: 1, max: 700_000 }), fc.constant('shift' as const));
  fc.assert(
    fc.property(fc.array(action, { minLength: 10 }), fc.nat(2_000_000), (actions, diskBytes) => {
      const spool = new Spool(diskBytes);
      const [put, taken]: [Buffer[], Buffer[]] = [[], []];
      for (const [index, size] of actions.entries()) {
        if (size === 'shift') taken.push(spool.shift() ?? Buffer.alloc(0));
        else spool.push((put[put.length] = Buffer.alloc(size, index)));
      }
      for (let chunk; (chunk = spool.shift());) taken.push(chunk);
      expect(Buffer.concat(taken).equals(Buffer.concat(put))).toBe(true);
    }),
    { numRuns: 40 },
  );
});
