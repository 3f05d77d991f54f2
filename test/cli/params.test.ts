import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { program } from '../../src/cli/args/options.js';
import { REPOSITORY } from '../harness/environment.js';
import { project, withConfig } from '../harness/project.js';

const CONFIG = {
  tasks: {
    build: { params: { target: { default: 'dev' } }, run: 'echo "build $PARAM_TARGET"' },
    deploy: {
      needs: ['build'],
      params: { version: { required: true }, region: { type: 'list' }, force: { type: 'boolean' } },
      run: 'echo "deploy $PARAM_VERSION [$PARAM_REGION] ${PARAM_FORCE-unset}"',
    },
  },
};

test("flags reach the task and what it needs as text, and win over the runner's options", async () => {
  const flags = ['--version', '$(touch x) *', '--region=eu', '--region', 'us', '--target', 'web'];
  const { code, stdout } = await withConfig(CONFIG).run(['-j1', 'deploy', ...flags, '--no-force']);
  expect(code).toBe(0);
  expect(stdout).toBe('build web\ndeploy $(touch x) * [eu\nus] false\n');
});

test('a missing parameter stops the run before its needs, and --yes does not answer it', async () => {
  const { code, stdout, stderr } = await withConfig(CONFIG).run(['deploy', '--yes']);
  expect([code, stdout]).toEqual([2, '']);
  expect(stderr).toContain('--version VALUE');
});

describe('--params', () => {
  const yaml = 'version: 1.10\r\nregion: [1]\r\ntarget: file\r\n';

  test.each([
    ['p.json', '\uFEFF{ "version": "1.10", "region": ["1"], "target": "file" }'],
    ['p.yaml', Buffer.from(`\uFEFF${yaml}`, 'utf16le')],
  ])('reads %s as people save it, and flags win', async (name, content) => {
    const args = ['-j1', '--params', name, 'deploy', '--target', 'flag'];
    const { stdout } = await withConfig(CONFIG, { [name]: content }).run(args);
    expect(stdout).toBe('build flag\ndeploy 1.10 [1] unset\n');
  });

  test.each([
    ['force: maybe', /true or false, not "maybe" \(from \S+p\.yaml\)/],
    ['verison: v1', /"verison" in \S+p\.yaml[^]*Did you mean "version"/],
    ['- v1', /p\.yaml must hold parameters by name/],
    ['version: [', /p\.yaml:\d/],
    [undefined, /p\.yaml/],
  ])('refuses %s', async (content, message) => {
    const folder = withConfig(CONFIG, content === undefined ? {} : { 'p.yaml': content });
    const { code, stdout, stderr } = await folder.run(['deploy', '--params', 'p.yaml']);
    expect([code, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

test('a bare number in JSON keeps its spelling as a text', async () => {
  const folder = withConfig(CONFIG, { 'p.json': '{ "version": 1.10, "region": [1, 1e3] }' });
  const { stdout } = await folder.run(['-j1', '--params', 'p.json', 'deploy', '--target', 'flag']);
  expect(stdout).toContain('deploy 1.10 [1\n1e3] unset\n');
});

describe('the manual', () => {
  const page = readFileSync(join(REPOSITORY, 'docs', 'command-line.md'), 'utf8');
  const block = (language: string) =>
    new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(page)?.[1] ?? '';

  test('has a row for each option, and for no other', () => {
    const rows = [...page.matchAll(/^\| `(-[^`]+)`/gm)].map(([, usage]) => usage);
    const usages = program.options.map(({ flags }) => flags.replace(/[<>]/g, ''));
    expect(rows).toEqual(usages);
  });

  test('shows what its examples really print', async () => {
    const folder = project({ 'taskrunner.config.ts': block('ts'), 'p.yaml': block('yaml') });
    const [line = '', ...output] = block('console').split('\n');
    expect((await folder.run(line.split(' ').slice(2))).stdout).toBe(output.join('\n'));
    const { stdout } = await folder.run(['deploy', '--params', 'p.yaml']);
    expect(stdout).toContain('shipping v2 to eu us');
  });
});
