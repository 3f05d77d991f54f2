import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../harness/ports.js';
import { installedTools, lacks } from '../harness/prerequisites.js';
import { project, type TestProject } from '../harness/project.js';
import {
  emit,
  runOnGitlab,
  runWorkflowScripts,
  validateWorkflow,
} from '../pipelines/ci-services.js';
import { contentsOf } from '../pipelines/folder-contents.js';

const PACKAGES = ['greeting', 'api', 'site'];

function example(): TestProject {
  const p = project();
  p.copyExample('examples/monorepo');
  return p;
}

function outputsIn(root: string) {
  return PACKAGES.map((name) => contentsOf(`${root}/packages/${name}/dist`));
}

async function localOutputs() {
  const p = example();
  expect(await p.run(['-r', 'build'])).toMatchObject({ code: 0 });
  return outputsIn(p.root);
}

async function statuses(p: TestProject, ...args: string[]): Promise<string[]> {
  const { code, stderr } = await p.run([...args, '--report', 'run.json']);
  expect(code, stderr).toBe(0);
  const { tasks } = JSON.parse(p.read('run.json')) as { tasks: { name: string; status: string }[] };
  return PACKAGES.flatMap(
    (name) => tasks.find((task) => task.name === `@example/${name}#build`)?.status ?? [],
  );
}

test('builds once, restores what is deleted, and rebuilds what an edit reaches', async () => {
  const p = example();
  expect(await statuses(p, '-r', 'build')).toEqual(['success', 'success', 'success']);
  const built = outputsIn(p.root);
  rmSync(p.path('packages/api/dist'), { recursive: true });
  expect(await statuses(p, '-r', 'build')).toEqual(['cached', 'cached', 'cached']);
  expect(outputsIn(p.root)).toEqual(built);
  expect(await statuses(p, '--filter', '@example/a*', 'build')).toEqual(['cached', 'cached']);

  p.write({ 'packages/site/src/page.html': '{greeting}!' });
  expect(await statuses(p, '-r', 'build')).toEqual(['cached', 'cached', 'success']);
  p.write({ 'packages/greeting/src/greetings.txt': 'en Hi\n' });
  expect(await statuses(p, '-r', 'build')).toEqual(['success', 'success', 'success']);
  expect(p.read('packages/site/dist/en.html')).toBe('Hi!');
});

test('--only, as a job runs it, never gives a stale hit after a need has changed', async () => {
  const p = example();
  for (const greeting of ['Hello', 'Howdy']) {
    p.write({ 'packages/greeting/src/greetings.txt': `en ${greeting}\n` });
    await p.run(['--only', '@example/greeting#build']);
    await p.run(['--only', '@example/site#build']);
    expect(p.read('packages/site/dist/en.html')).toContain(greeting);
  }
});

test('tests the site against the service, and then stops the service', async () => {
  const API_PORT = String(await freePort());
  const { code, stdout } = await example().run(['check'], { env: { API_PORT } });
  expect(code).toBe(0);
  expect(stdout).toContain('2 pages agree with the API.');
  await expect(fetch(`http://127.0.0.1:${API_PORT}`)).rejects.toThrow();
});

describe('as a pipeline', () => {
  beforeAll(() => installedTools('pipelines'));
  const withoutRsync = lacks('rsync');

  test.skipIf(withoutRsync)('gitlab-ci-local gives the outputs of a local run', async () => {
    const p = example();
    const port = `--variable=API_PORT=${await freePort()}`;
    const { code, log } = await runOnGitlab(p, await emit(p, ['gitlab', 'check']), port);
    expect(code, log).toBe(0);
    expect(log).toContain('2 pages agree with the API.');

    mkdirSync(p.path('unpacked'));
    for (const archive of readdirSync(p.path('.taskrunner/artifacts'))) {
      await p.program(['tar', '-xpf', `.taskrunner/artifacts/${archive}`, '-C', 'unpacked']).ended;
    }
    expect(outputsIn(p.path('unpacked'))).toEqual(await localOutputs());
  });

  test.skipIf(withoutRsync)('under gitlab-ci-local a failure stops its dependents', async () => {
    const p = example();
    p.write({ 'packages/api/build.js': 'process.exit(7);' });
    const { code, log } = await runOnGitlab(p, await emit(p, ['gitlab', 'check']));
    expect(code).toBe(1);
    expect(log).toMatch(/PASS +@example\/greeting#build/);
    expect(log).toMatch(/FAIL +@example\/api#build/);
    expect(log).not.toContain('@example/site');
  });

  test('the GitHub workflow is valid, and its scripts give the outputs of a local run', async () => {
    const p = example();
    const workflow = await emit(p, ['github', 'check']);
    expect(await validateWorkflow(workflow)).toEqual([]);
    const ran = await runWorkflowScripts(p, workflow, { API_PORT: String(await freePort()) });
    const { clone = p, stdout } = ran.get('@example/site#test') ?? {};
    expect(stdout).toContain('2 pages agree with the API.');
    expect(outputsIn(clone.root)).toEqual(await localOutputs());
  });
});
