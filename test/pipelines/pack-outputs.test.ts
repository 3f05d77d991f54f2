import { expect, test } from 'vitest';
import { dependingOn, workspaceOf } from '../workspace/sample-workspace.js';
import { project, type TestProject, withConfig } from '../harness/project.js';
import { contentsOf } from './folder-contents.js';

async function listing(p: TestProject, archive: string): Promise<string[]> {
  const { code, stdout } = await p.program(['tar', '-tf', archive]).ended;
  expect(code).toBe(0);
  return stdout.split('\n').filter(Boolean);
}

test("packs what the run's tasks declare, with paths from the workspace's root", async () => {
  const build = { run: 'touch a.js a.map', needs: ['^build'], outputs: ['a.*', '!*.map'] };
  const taskrunner = { tasks: { build } };
  const p = workspaceOf({ lib: { taskrunner }, app: { taskrunner, ...dependingOn('lib') } });
  const cwd = 'packages/app';
  await p.run(['build', '--pack', 'new/all.tar'], { cwd });
  await p.run(['build', '--only', '--pack', 'own.tar'], { cwd });
  expect(await listing(p, `${cwd}/new/all.tar`)).toEqual([
    './packages/app/a.js',
    './packages/lib/a.js',
  ]);
  expect(await listing(p, `${cwd}/own.tar`)).toEqual(['./packages/app/a.js']);
});

test('tar unpacks long names, hard links and unusual modes unchanged, without a warning', async () => {
  const run = `mkdir d; cd d; echo a >${'é'.repeat(100)}; echo b >b; ln b c; chmod 464 b`;
  const p = withConfig({ tasks: { a: { run, outputs: ['d/**'] } } });
  await p.run(['a', '--pack', 'a.tar']);
  const other = project();
  const unpacked = await other.program(['tar', '-xpof', p.path('a.tar')]).ended;
  expect(unpacked).toMatchObject({ code: 0, stderr: '' });
  expect(contentsOf(other.path('d'))).toEqual(contentsOf(p.path('d')));
});

test('a failed run packs nothing, and a run without outputs an empty archive', async () => {
  const p = withConfig({ tasks: { bad: { run: 'touch x; exit 4', outputs: ['x'] }, ok: 'true' } });
  expect(await p.run(['bad', '--pack', 'out.tar'])).toMatchObject({ code: 4 });
  expect(p.exists('out.tar')).toBe(false);
  expect(await p.run(['ok', '--pack', 'out.tar'])).toMatchObject({ code: 0 });
  expect(await listing(p, 'out.tar')).toEqual([]);
});

test('an archive that cannot be written fails the command', async () => {
  const p = withConfig({ tasks: { a: { run: 'touch x', outputs: ['x'] } } });
  const { code, stderr } = await p.run(['a', '--pack', 'x/out.tar']);
  expect(code).toBe(2);
  expect(stderr).toContain(`Could not pack the outputs into ${p.path('x/out.tar')}`);
});
