import { expect, test } from 'vitest';
import { Tail } from '../../src/process/output/tail.js';
import { lastOutputOf, MAX_OUTPUT_BYTES } from '../../src/reports/failure-log.js';

function lastOf(...chunks: (string | Buffer)[]) {
  const tail = new Tail(3);
  for (const chunk of chunks) tail.push(Buffer.from(chunk));
  return lastOutputOf(tail);
}

test('gives the last lines, and says whether there were more', () => {
  expect(lastOf('a\nb\nc\n')).toEqual({ text: 'a\nb\nc', truncated: false });
  expect(lastOf('a\nb\nc\nd')).toEqual({ text: 'b\nc\nd', truncated: true });
});

test('is bounded however long the lines are', () => {
  const long = 'x'.repeat(MAX_OUTPUT_BYTES);
  expect(lastOf(long, '\nend')).toEqual({ text: 'end', truncated: true });
  expect(lastOf(long, long).text).toHaveLength(MAX_OUTPUT_BYTES);
});

test('reads as a terminal would show it', () => {
  const accent = Buffer.from('é');
  const start = '\x1b[31mred\x1b[0m\r\n10%\r100%\r\n';
  expect(lastOf(start, accent.subarray(0, 1), accent.subarray(1)).text).toBe('red\n100%\né');
});
