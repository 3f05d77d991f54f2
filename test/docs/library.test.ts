import { expect, test } from 'vitest';
import { project } from '../harness/project.js';
import { describePage } from './manual.js';

describePage('docs/library.md', (page) => {
  test.each(page.everyBlock().map((code) => [code.split('\n')[0], code] as const))(
    '%s',
    async (_first, code) => {
      const p = project({ 'example.mjs': code });
      p.linkLibrary();
      const stdout = [...code.matchAll(/\/\/ => (.*\n)/g)].map(([, line]) => line).join('');
      expect(stdout).not.toBe('');
      expect(await p.program(['node', 'example.mjs']).ended).toMatchObject({ code: 0, stdout });
    },
  );
});
