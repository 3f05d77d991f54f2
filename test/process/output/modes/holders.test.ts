import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { HeldPieces } from '../../../../src/process/output/modes/held-pieces.js';
import { LastLines } from '../../../../src/process/output/modes/last-lines.js';
import { cutAt } from '../../../harness/cuts.js';

describe('held pieces', () => {
  it('come back in order and with their origins, from memory and from disk', () => {
    const origins = ['a', 'b', 'c'];
    const size = fc.oneof(fc.nat(20), fc.integer({ min: 65_500, max: 65_540 }), fc.nat(400_000));
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(2), size), { maxLength: 60, size: 'max' }), (writes) => {
        const held = new HeldPieces<string>();
        const pieces = writes.map(([origin, length], index) => ({
          from: origins[origin]!,
          chunk: Buffer.alloc(length, index),
        }));
        for (const piece of pieces) held.add(piece);
        const describe = (all: typeof pieces) => ({
          ends: all.filter(({ chunk }) => chunk.length === 0).length,
          bytes: Buffer.concat(all.map(({ chunk }) => chunk)),
          owners: Buffer.concat(
            all.map(({ from, chunk }) => Buffer.alloc(chunk.length, origins.indexOf(from))),
          ),
        });
        const [before, after] = [describe(pieces), describe([...held.drain()])];
        expect([
          after.ends,
          after.bytes.equals(before.bytes),
          after.owners.equals(before.owners),
        ]).toEqual([before.ends, true, true]);
      }),
      { numRuns: 25 },
    );
  });
});

describe('last lines', () => {
  it('are the last maxLines, with a true count of the rest', () => {
    const text = fc.string({ unit: fc.constantFrom('a', 'b', '\n'), maxLength: 40, size: 'max' });
    fc.assert(
      fc.property(text, fc.array(fc.nat()), fc.nat(6), (output, points, maxLines) => {
        const lastLines = new LastLines({ stdout: 0, stderr: maxLines });
        for (const chunk of cutAt(Buffer.from(output), points)) lastLines.add('stderr', chunk);
        const lines = output.match(/[^\n]*\n|[^\n]+/g) ?? [];
        const leftOut = Math.max(0, lines.length - maxLines);
        const { pieces, linesLeftOut, cut } = lastLines.read();
        expect([pieces.map(({ chunk }) => chunk).join(''), linesLeftOut, cut]).toEqual([
          lines.slice(leftOut).join(''),
          leftOut,
          false,
        ]);
      }),
    );
  });

  it('are bounded when a line is endless, and say so', () => {
    const lastLines = new LastLines({ stdout: 10, stderr: 10 });
    for (let count = 0; count < 100; count++) lastLines.add('stdout', Buffer.alloc(65_536, 'x'));
    const { pieces, cut } = lastLines.read();
    expect([Buffer.concat(pieces.map(({ chunk }) => chunk)).length, cut]).toEqual([2 ** 20, true]);
  });
});
