import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import { lacks } from '../harness/prerequisites.js';
import { project } from '../harness/project.js';
import { sshNetwork } from '../harness/sshd.js';

/** A project with the page's example that starts by naming this file. */
function example(file: string) {
  const page = readFileSync(join(REPOSITORY, 'docs', 'deploying.md'), 'utf8');
  const source = page.split(/^```.*\n/m).find((block) => block.startsWith(`// ${file}\n`)) ?? '';
  return project({ [file]: source, 'dist/restart': 'echo restarting >log; test ! -e ../broken' });
}

describe.skipIf(lacks('sshd'))('docs/deploying.md', () => {
  it("ships, and fetches a failed host's log", async () => {
    const network = sshNetwork();
    await network.addHost('web1');
    const second = await network.addHost('web2');
    const here = example('taskrunner.config.ts');
    chmodSync(here.path('dist/restart'), 0o755);
    writeFileSync(second.path('broken'), '');
    const { code, stdout } = await here.run(['ship']);
    expect(code).toBe(1);
    expect(stdout.match(/web\d is done/g)).toEqual(['web1 is done']);
    expect(here.read('logs/web2')).toBe('restarting\n');
  });

  it('uses the library', async () => {
    await sshNetwork().addHost('web1');
    const here = example('backup.mjs');
    here.linkLibrary();
    const { code, stdout } = await here.program([process.execPath, 'backup.mjs']).ended;
    expect(code).toBe(0);
    expect(stdout).toMatch(/^\w+\nThe host's database is at 127\.0\.0\.1:\d+\n$/);
    expect(gunzipSync(readFileSync(here.path('app.tgz'))).toString()).toContain('restarting');
  });
});
