import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { REPOSITORY } from '../harness/environment.js';
import { project, withConfig } from '../harness/project.js';
import { emit, gitlabJobs, type Workflow } from './ci-services.js';

const run = 'true';

async function jobsOf(tasks: object, ...args: string[]) {
  return gitlabJobs(await emit(withConfig({ tasks }), ['gitlab', ...args]));
}

async function needsOf(tasks: object, ...args: string[]) {
  const jobs = Object.entries(await jobsOf(tasks, ...args));
  return Object.fromEntries(jobs.map(([name, job]) => [name, job.needs]));
}

async function refusal(config: object, args: string[], env = {}) {
  const { code, stdout, stderr } = await withConfig(config).run(['--emit', ...args], { env });
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  return stderr;
}

describe('which jobs there are', () => {
  test('groups and services get none, and pass their needs on', async () => {
    const tasks = {
      schema: run,
      lint: run,
      db: { run, service: true, needs: ['schema'] },
      ready: { needs: ['lint', 'db'] },
      e2e: { run, needs: ['ready'] },
    };
    expect(await needsOf(tasks, 'e2e')).toEqual({ schema: [], lint: [], e2e: ['lint', 'schema'] });
  });

  test('names run in order with all that they need, unless -p is given', async () => {
    const tasks = { a: run, b: { run, needs: ['a'] }, c: run, d: { run, needs: ['c'] } };
    expect(await needsOf(tasks, 'b', 'a', 'd')).toEqual({ a: [], b: ['a'], c: ['b'], d: ['c'] });
    expect(await needsOf(tasks, '-p', 'b', 'd')).toEqual({ a: [], b: ['a'], c: [], d: ['c'] });
    expect(await needsOf(tasks, '--only', 'b', 'd')).toEqual({ b: [], d: ['b'] });
    expect(await needsOf(tasks, '--only', '-p', 'b', 'a')).toEqual({ a: [], b: ['a'] });
  });

  test("the manual's example gives the jobs that it describes", async () => {
    const page = readFileSync(join(REPOSITORY, 'docs/ci.md'), 'utf8');
    const [config = ''] = /^# taskrunner\.config\.yaml[^`]+/m.exec(page) ?? [];
    const p = project({ 'taskrunner.config.yaml': config });
    expect(gitlabJobs(await emit(p, ['gitlab', 'release']))).toMatchObject({
      lint: { needs: [] },
      build: { needs: [] },
      test: { needs: ['build'] },
      release: { needs: ['build', 'lint', 'test'] },
    });
  });

  test('a job gets the outputs of indirect needs, and packs only if it has some', async () => {
    const jobs = await jobsOf(
      { a: { run, outputs: ['out'] }, b: { run, needs: ['a'] }, c: { run, needs: ['b'] } },
      'c',
    );
    expect(jobs.c?.needs).toEqual(['a', 'b']);
    expect(jobs.a?.artifacts).toEqual({ paths: ['.taskrunner/artifacts/a.tar'] });
    expect(jobs.b?.artifacts).toBeUndefined();
  });

  test('the options of the command line reach each job, and emitting runs nothing', async () => {
    const p = project({
      'ci tasks.json': { tasks: { a: { run: 'touch ran', confirm: 'Sure?' } } },
    });
    const pipeline = await emit(p, ['gitlab', '-c', 'ci tasks.json', '-yfq', 'a']);
    expect(gitlabJobs(pipeline).a?.script).toEqual([
      "taskrunner '--config=ci tasks.json' --only --yes --force --output=quiet a",
    ]);
    expect(p.exists('ran')).toBe(false);
  });

  test.each([
    ['package-lock.json', 'npm ci'],
    ['pnpm-lock.yaml', 'pnpm install --frozen-lockfile'],
    ['yarn.lock', 'yarn install --frozen-lockfile'],
    ['bun.lock', 'bun install --frozen-lockfile'],
  ])('with %s and no ci.setup, a job installs with %s', async (lockfile, line) => {
    const p = withConfig({ tasks: { a: run } }, { [lockfile]: '' });
    expect(parse(await emit(p, ['gitlab', 'a'])).default.before_script).toContain(line);
  });
});

describe('a task that is called by a step', () => {
  const tasks = { build: run, lint: run, test: { run, needs: ['build'] } };
  const steps = [{ task: 'test' }];

  test('stays in the job of its caller', async () => {
    const jobs = await jobsOf({ ...tasks, ship: { steps, needs: ['build'] } }, 'ship');
    expect(Object.keys(jobs)).toEqual(['build', 'ship']);
    expect(jobs.ship?.script).toEqual(['taskrunner --only ship']);
  });

  test('keeps its needs there too, if no earlier job runs them', async () => {
    const jobs = await jobsOf({ ...tasks, ship: { steps } }, 'ship');
    expect(Object.keys(jobs)).toEqual(['ship']);
    expect(jobs.ship?.script).toEqual(['taskrunner ship']);
  });

  test('is refused where that would run another job twice', async () => {
    const config = { tasks: { ...tasks, ship: { steps, needs: ['lint'] } } };
    const said = await refusal(config, ['gitlab', 'ship']);
    expect(said).toContain('would run "lint" twice');
    expect(said).toContain('Add "build" to the needs of "ship".');
  });
});

test.each([
  ['asks for confirmation', { t: { run, confirm: 'Sure?' } }],
  ['asks for confirmation', { t: { needs: ['a'], confirm: 'Sure?' }, a: run }],
  ['"a" is interactive', { t: { steps: [{ task: 'a' }] }, a: { run, interactive: true } }],
  ['"t" is interactive', { t: { steps: [{ parallel: [{ run, interactive: true }] }] } }],
  ['"t" is a service', { t: { run, service: true } }],
  ['"db" is a service', { t: { needs: ['db'] }, db: { run, service: true } }],
])('refused: %s, in %j', async (reason, tasks) => {
  expect(await refusal({ tasks }, ['github', 't'])).toContain(reason);
});

describe('secrets', () => {
  const env = { DEPLOY_KEY: 'swordfish-42' };
  const config = {
    env: { PLAIN: 'also-kept-out' },
    tasks: {
      build: run,
      ship: { run, needs: ['build'], secrets: { KEY: { env: 'DEPLOY_KEY' } }, params: { to: {} } },
    },
  };

  test('GitHub hands one by name to just the job that uses it', async () => {
    const text = await emit(withConfig(config), ['github', 'ship'], { env });
    const { jobs } = parse(text) as Workflow;
    expect(jobs.ship?.steps.at(-1)?.env).toEqual({ DEPLOY_KEY: '${{ secrets.DEPLOY_KEY }}' });
    expect(JSON.stringify(jobs.build)).not.toContain('secrets');
    expect(text).not.toMatch(/swordfish|also-kept-out/);
  });

  test.each([['--to=x:swordfish-42'], ['--', 'swordfish-42']])(
    'a value in %s is refused',
    async (...args) => {
      const said = await refusal(config, ['gitlab', 'ship', ...args], env);
      expect(said).toContain('holds the value of the secret KEY');
      expect(said).not.toContain('swordfish');
    },
  );
});

describe('limits', () => {
  const many = (count: number) => ({
    ...Object.fromEntries(
      Array.from({ length: count }, (_, n) => [`part:${n}`, { run, outputs: [`out${n}`] }]),
    ),
    all: { run, needs: ['part:*'] },
  });

  test("past GitLab's 50 needs, a job waits for the earlier stages instead", async () => {
    expect((await jobsOf(many(50), 'all')).all?.needs).toHaveLength(50);
    const jobs = await jobsOf(many(51), 'all');
    expect(jobs.all).toMatchObject({ stage: 'stage-2', dependencies: { length: 51 } });
    expect(jobs.all?.needs).toBeUndefined();
    expect(jobs['part:50']?.stage).toBe('stage-1');
  });

  test('what is too large is refused', async () => {
    expect(await refusal({ tasks: many(500) }, ['gitlab', 'all'])).toContain('501 jobs');
    expect(await refusal({ tasks: many(900) }, ['github', 'all'])).toContain('at most 500000');
    const long = ['github', 'a', '--', 'x'.repeat(21_000)];
    expect(await refusal({ tasks: { a: run } }, long)).toContain('limit is 21000');
  });
});
