import { readdirSync, readFileSync, utimesSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LogFile } from '../../../src/printers/modes/log-file.js';
import { project } from '../../harness/project.js';

describe('logs', () => {
  const limits = { bytesEach: 100, bytesInAll: 250, count: 3 };
  const keep = (root: string, name: string, text: string) => {
    const log = new LogFile(root, name, limits);
    log.add(Buffer.from(text));
    const kept = log.keep([Buffer.from('the end\n')]);
    if ('problem' in kept) throw new Error(kept.problem);
    return kept;
  };

  it('keep their start and their last lines when they outgrow their bound', () => {
    const { path, complete } = keep(project().root, '../a b', 'x'.repeat(1000));
    expect(complete).toBe(false);
    expect(basename(path)).toMatch(/^\d{8}T\d{6}-a-b-\w+\.log$/);
    expect(readFileSync(path, 'utf8')).toMatch(/^x{100}\n\[.* 100 of 1000 bytes.*\]\nthe end\n$/);
  });

  it.each([
    ['number', 1, ['c', 'd', 'e']],
    ['size', 100, ['d', 'e']],
  ])('are pruned by %s, the oldest first', (_, bytes, left) => {
    const { root, path } = project();
    for (const [time, name] of [...'abcde'].entries()) {
      utimesSync(keep(root, name, 'x'.repeat(bytes)).path, time, time);
    }
    expect(
      readdirSync(path('.taskrunner/logs'))
        .map((name) => name.split('-')[1])
        .sort(),
    ).toEqual(left);
  });
});
