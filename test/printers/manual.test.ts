import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import { project } from '../harness/project.js';
import { timeless } from './written.js';

it('prints what docs/output.md shows', async () => {
  const page = readFileSync(join(REPOSITORY, 'docs', 'output.md'), 'utf8');
  const [, config = ''] = /```ts\n([^]*?)```/.exec(page) ?? [];
  const [, line = '', shown = ''] = /```console\n\$ taskrunner (.*)\n([^]*?)```/.exec(page) ?? [];
  const p = project({ 'taskrunner.config.ts': config });
  const general = (text: string) => timeless(text).replace(/\d{8}T\d{6}-test-\w+/, 'LOG');
  const { stdout } = await p.shell(`$R ${line}`);
  expect(general(stdout)).toBe(general(shown).replace('/home/me/app', p.root));
  expect((await p.run(['version'])).stdout).toBe('1.4.0\n');
});
