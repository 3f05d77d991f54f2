import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { toYaml } from '../../src/pipelines/to-yaml.js';
import { installedTools, lacks } from '../harness/prerequisites.js';
import { project, withConfig } from '../harness/project.js';
import {
  emit,
  gitlabJobs,
  runOnGitlab,
  runWorkflowScripts,
  validateWorkflow,
  type Workflow,
} from './ci-services.js';
import { contentsOf } from './folder-contents.js';

beforeAll(() => installedTools('pipelines'));

const FOLDER = "my app's $folder";
const TEXTS = ["it's", '$HOME', '${{ github.sha }}', 'a\nb: #c', '', '-x', '*'];
const ARGS = [
  ...['finish', `--note=${TEXTS.join(' ')}`, '--tag=a b', '--tag=-c', '--no-fast', '--level=3'],
  ...['--', ...TEXTS],
];

/** Lies below the repository's root. `finish` copies what reached it, and notes what it was told. */
function awkwardProject() {
  const make = `
    mkdir -p out/empty out/.dot; cd out
    echo run >tool; chmod 750 tool; echo x >.dot/'a b'; echo at >@at; echo map >left.map
    ln -s tool link; ln -s nowhere dangling`;
  const finish = `
    mkdir seen; cp -PRp out seen/
    printf '[%s]' "$@" "$PARAM_NOTE" "$PARAM_TAG" "$PARAM_FAST" "$FROM_SETUP" >seen/told`;
  const params = {
    note: {},
    tag: { type: 'list' },
    fast: { type: 'boolean', default: true },
  };
  const tasks = {
    cache: { run: make, outputs: ['out/**', '!out/*.map'] },
    'may fail': { run: 'exit 3', allowFailure: true, needs: ['cache'], outputs: ['never/**'] },
    level: {
      run: 'echo "$PARAM_LEVEL" >level.txt',
      params: { level: { type: 'number' } },
      outputs: ['level.txt'],
    },
    finish: {
      needs: ['may fail'],
      params,
      steps: [finish, { task: 'level' }, 'cp level.txt seen/'],
      outputs: ['seen'],
    },
  };
  const ci = { setup: ["export FROM_SETUP='${{ secrets.X }}: #y'", 'cd /'] };
  return project({ [`${FOLDER}/taskrunner.config.json`]: { ci, tasks } });
}

async function seenLocally() {
  const p = awkwardProject();
  const env = { FROM_SETUP: '${{ secrets.X }}: #y' };
  expect(await p.run(ARGS, { cwd: FOLDER, env })).toMatchObject({ code: 0 });
  const { 'out/left.map': excluded, ...seen } = contentsOf(p.path(FOLDER, 'seen'));
  expect(excluded).toBeDefined();
  expect(seen).toMatchObject({ 'out/tool': '750 run\n', 'out/link': '-> tool' });
  return seen;
}

const NAMES = [
  ...['default', 'pages', 'stages', '.hidden', 'on', 'null', '1', '1:30', '__proto__', '<<'],
  ...['a b', 'a:b', 'A-B', '${{ x }}', '日本', 'x'.repeat(300), `${'x'.repeat(300)}y`],
];

function oddlyNamed(ci = {}) {
  const odd = NAMES.map((name, n) => [name, { run: 'true', outputs: [`out${n}`] }]);
  const all = { run: 'true', needs: NAMES, secrets: { KEY: { env: 'KEY' } } };
  return withConfig({ ci, tasks: Object.fromEntries([...odd, ['all', all]]) });
}

describe.skipIf(lacks('rsync'))('under gitlab-ci-local', () => {
  test('outputs, parameters, arguments and set-up lines arrive as in a local run', async () => {
    const p = awkwardProject();
    p.write({ '.git/HEAD': 'ref: refs/heads/main\n' });
    const { code, log } = await runOnGitlab(p, await emit(p, ['gitlab', ...ARGS], { cwd: FOLDER }));
    expect(code, log).toBe(0);
    await p.program(['tar', '-xpf', '.taskrunner/artifacts/finish.tar']).ended;
    expect(contentsOf(p.path('seen'))).toEqual(await seenLocally());
  });

  test('every name gives a valid job of its own', async () => {
    const p = oddlyNamed({ image: 'node:24', runner: ['linux', 'yes'] });
    const pipeline = await emit(p, ['gitlab', 'all']);
    const { code, log } = await runOnGitlab(p, pipeline, '--list-csv');
    expect(code, log).toBe(0);
    expect(log.match(/;stage-\d;/g)).toHaveLength(NAMES.length + 1);
    expect(log).not.toMatch(/WARN|reserved/);
    expect(Object.keys(gitlabJobs(pipeline)).filter((name) => name.length > 128)).toEqual([]);
    expect(parse(pipeline, { version: '1.1' }).default).toMatchObject({
      image: 'node:24',
      tags: ['linux', 'yes'],
    });
  });
});

describe('a GitHub workflow', () => {
  test('has scripts that get outputs, parameters and arguments as a local run does', async () => {
    const p = awkwardProject();
    p.write({ '.git/HEAD': 'ref: refs/heads/main\n' });
    const text = await emit(p, ['github', ...ARGS], { cwd: FOLDER });
    expect(await validateWorkflow(text)).toEqual([]);
    const { clone = p } = (await runWorkflowScripts(p, text)).get('finish') ?? {};
    expect(contentsOf(clone.path(FOLDER, 'seen'))).toEqual(await seenLocally());
  });

  test('gives every name a valid job of its own', async () => {
    const p = oddlyNamed({ image: 'node:24', runner: ['self-hosted', 'linux'] });
    const text = await emit(p, ['github', 'all']);
    expect(await validateWorkflow(text)).toEqual([]);
    const { jobs } = parse(text) as Workflow;
    expect(new Set(jobs.all?.needs?.map((id) => id.toLowerCase())).size).toBe(NAMES.length);
    expect(jobs.all).toMatchObject({ container: 'node:24', 'runs-on': ['self-hosted', 'linux'] });
  });

  test('is valid with nothing to run, and the validators do find faults', async () => {
    const text = await emit(withConfig({ tasks: { idle: { needs: [] } } }), ['github', 'idle']);
    expect(await validateWorkflow(text)).toEqual([]);
    const faulty = [
      text.replace('runs-on', 'runs-at'),
      text.replace('echo', 'echo ${{ nonsense }}'),
      text.replace('runs-on', 'needs: [gone]\n    runs-on'),
    ];
    for (const workflow of faulty) expect(await validateWorkflow(workflow)).not.toEqual([]);
  });
});

test('any text is read back unchanged, as YAML 1.1 and as 1.2', async () => {
  const piece = fc.constantFrom(
    ...'on ~ 0o7 1:30 : # - " \' \\ | é'.split(' '),
    ...' \n\r\t\x85\u2028',
  );
  const text = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(''));
  await fc.assert(
    fc.asyncProperty(text, async (value) => {
      const yaml = await toYaml({ script: [value] }, 'comment');
      expect(yaml).not.toMatch(/[\r\x85\u2028]/);
      expect(parse(yaml, { version: '1.1' })).toEqual({ script: [value] });
      expect(parse(yaml, { version: '1.2' })).toEqual({ script: [value] });
    }),
    { numRuns: 300 },
  );
});
