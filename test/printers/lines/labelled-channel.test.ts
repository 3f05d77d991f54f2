import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  LabelledChannel,
  labelLines,
  LONGEST_HELD_LINE,
} from '../../../src/printers/lines/labelled-channel.js';
import { cutAt } from '../../harness/cuts.js';
import { recordedScreen } from '../written.js';

function twoChannels() {
  const { screen, ...kept } = recordedScreen();
  const channelOf = (label: string) => {
    const channel = new LabelledChannel(screen, 'stdout', label);
    const show = (text: string | Buffer) => {
      channel.write(Buffer.from(text));
      channel.showHalfLine();
    };
    return { channel, show };
  };
  return { ...kept, screen, a: channelOf('[a] '), b: channelOf('[b] ') };
}

describe('labels', () => {
  it('go before each line of any bytes', () => {
    const byte = fc.oneof(fc.constantFrom(0x0a, 0x0b, 0x09, 0x8a, 0, 0xff), fc.nat(255));
    fc.assert(
      fc.property(fc.array(byte, { maxLength: 80 }), fc.uint8Array(), (bytes, labelBytes) => {
        const [lines, label] = [Buffer.from([...bytes, 0x0a]), Buffer.from(labelBytes)];
        const expected = lines
          .toString('latin1')
          .replace(/[^\n]*\n/g, (line) => label.toString('latin1') + line);
        expect(labelLines(lines, label).toString('latin1')).toBe(expected);
      }),
      { numRuns: 1000 },
    );
  });

  it('come out the same however the output is cut and whenever half lines are shown', () => {
    const part = fc.constantFrom('a', 'é', '😀', '\n', '\r\n', '\r', '\x1b[2K', '\x1b[K', '$&');
    fc.assert(
      fc.property(fc.array(part, { maxLength: 20 }), fc.array(fc.nat()), (parts, points) => {
        // A line of nothing but a carriage return gets its label only if it comes whole.
        const bytes = Buffer.from(`x${parts.join('')}\n`.replaceAll('\n\r', '\nx\r'));
        const whole = twoChannels();
        whole.a.show(bytes);
        const expected = whole.text();
        const cut = twoChannels();
        for (const chunk of cutAt(bytes, points)) cut.a.show(chunk);
        expect(cut.text()).toBe(expected);
        expect(expected.replaceAll('[a] ', '')).toBe(bytes.toString());
      }),
    );
  });

  it('keep two sources apart and cut no character', () => {
    const write = fc.record({ first: fc.boolean(), length: fc.nat(9), show: fc.boolean() });
    fc.assert(
      fc.property(fc.array(write, { maxLength: 30 }), (writes) => {
        const { a, b, text } = twoChannels();
        const sources = [
          { ...a, rest: Buffer.from('ää\nä'.repeat(20)) },
          { ...b, rest: Buffer.from('😀\n😀😀'.repeat(20)) },
        ] as const;
        const rests = sources.map(({ rest }) => rest);
        for (const { first, length, show } of writes) {
          const index = first ? 0 : 1;
          sources[index].channel.write(rests[index]!.subarray(0, length));
          rests[index] = rests[index]!.subarray(length);
          if (show) sources[index].channel.showHalfLine();
        }
        sources.forEach(({ channel }, index) => {
          channel.write(rests[index]!);
          channel.end();
        });
        expect(text()).toMatch(/^(?:\[a\] ä+\n|\[b\] 😀+\n)+$/u);
        expect([text().split('ä').length - 1, text().split('😀').length - 1]).toEqual([60, 60]);
      }),
    );
  });

  it('are not repeated in a half line that goes on, unless something came between', () => {
    const { a, b, screen, text } = twoChannels();
    a.show('one ');
    a.show('two');
    b.show('other\n');
    a.show('three');
    screen.line('own line');
    a.show('\nfour\n');
    expect(text()).toBe('[a] one two\n[b] other\n[a] three\nown line\n[a] four\n');
  });

  it('are drawn again with a progress bar', () => {
    const { a, text } = twoChannels();
    for (const frame of ['\r1%', '\r2%\r', '3%', '\x1b[2K\x1b[1G4%\r\n']) a.show(frame);
    expect(text()).toBe('\r[a] 1%\r[a] 2%\r[a] 3%\x1b[2K\x1b[1G[a] 4%\r\n');
  });

  it("keep a source's colours to its own lines", () => {
    const { a, b, text } = twoChannels();
    a.show('\x1b[1;38;5;0mone\n');
    b.show('plain\n');
    a.show('two\x1b[22m\nthree\x1b[39m\nfour\n');
    expect(text().split('\n')).toEqual([
      '[a] \x1b[1;38;5;0mone\x1b[0m',
      '[b] plain',
      '[a] \x1b[1;38;5;0mtwo\x1b[22m\x1b[0m',
      '[a] \x1b[38;5;0mthree\x1b[39m',
      '[a] four',
      '',
    ]);
  });

  it('are not written over while a slow reader has yet to take them', () => {
    const { a, b, text } = twoChannels();
    for (const line of ['one\n', 'two\n']) for (const { show } of [a, b]) show(line);
    expect(text()).toBe('[a] one\n[b] one\n[a] two\n[b] two\n');
  });

  it('hold only a bounded part of an endless line', () => {
    const { a, bytes } = twoChannels();
    for (let count = 0; count < 100; count++) a.channel.write(Buffer.alloc(10_000, 'x'));
    expect(bytes().length).toBeGreaterThan(1_000_000 - LONGEST_HELD_LINE);
    a.channel.end();
    expect(bytes().toString()).toBe(`[a] ${'x'.repeat(1_000_000)}\n`);
  });
});
