import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import { withConfig } from '../harness/project.js';

test("two installs that share a user's cache each keep their own frames out of an error", async () => {
  const p = withConfig(`{ tasks: { t: () => { throw new Error('broken'); } } }`);
  const env = { XDG_CACHE_HOME: p.path('user-cache') };
  for (const install of ['one', 'other', 'other']) {
    for (const part of ['bin', 'dist/bundle'])
      cpSync(join(REPOSITORY, part), p.path(install, part), { recursive: true });
    const { stderr } = await p.shell(`node ${install}/bin/taskrunner.cjs t`, { env });
    expect(stderr).toContain('taskrunner.config.ts:2');
    expect(stderr).not.toContain('core.cjs');
  }
});
