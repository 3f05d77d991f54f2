import { mkdirSync, truncateSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  findProjectRoot,
  loadProjectAt,
  projectFromConfig,
} from '../../src/config/load-project.js';
import { commandOf, library, loadable } from './loading.js';

const ESM = `export default { tasks: { a: 'echo é' } };\n`;
const CJS = `module.exports = { tasks: { a: 'echo é' } };\n`;
const JSON_TEXT = '{\n  "tasks": { "a": "echo é" }\n}\n';
const YAML = 'tasks:\n  a: echo é\n';

const FORMS = Object.entries({
  'taskrunner.config.ts': ESM,
  'taskrunner.config.mts': ESM,
  'taskrunner.config.cts': `export = { tasks: { a: 'echo é' as string } };\n`,
  'taskrunner.config.js': CJS,
  'taskrunner.config.mjs': ESM,
  'taskrunner.config.cjs': CJS,
  'taskrunner.config.json': JSON_TEXT,
  'taskrunner.config.yaml': YAML,
  'taskrunner.config.yml': YAML,
  'package.json': `{ "taskrunner": ${JSON_TEXT} }`,
});

const SAVINGS = Object.entries<(text: string) => Buffer>({
  'plain UTF-8': (text) => Buffer.from(text),
  'a BOM and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16 LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
});

describe.each(SAVINGS)('a file saved with %s', (_, save) => {
  it.each(FORMS)('loads as %s', async (name, text) => {
    const folder = loadable({ [name]: save(text) });
    const loaded = await folder.load();
    expect(commandOf(loaded, 'a')).toBe('echo é');
    expect(loaded.configFile).toBe(folder.path(name));
    expect([...loaded.sources.keys()]).toEqual([folder.path(name)]);
  });

  it('loads as an env file', async () => {
    const folder = loadable({
      'taskrunner.config.json': { envFiles: ['.env'] },
      '.env': save('A=é\nB="two\nlines"\n'),
    });
    expect((await folder.load()).fileEnv).toEqual({ A: 'é', B: 'two\nlines' });
  });
});

describe('finding the project', () => {
  it('searches upward, through spaces and accents', async () => {
    const folder = loadable({ 'my prójèct/taskrunner.config.ts': ESM, 'my prójèct/a/b/c': '' });
    expect(findProjectRoot(folder.path('my prójèct/a/b'))).toBe(folder.path('my prójèct'));
    expect((await folder.load('my prójèct/a/b')).root).toBe(folder.path('my prójèct'));
  });

  it('stops at the nearest package.json', async () => {
    const folder = loadable({ 'taskrunner.config.ts': ESM, 'inner/package.json': {} });
    const loaded = await folder.load('inner');
    expect(loaded).toMatchObject({ root: folder.path('inner'), configFile: undefined });
    expect(loaded.tasks.size).toBe(0);
  });

  it('takes the first of several configs, and passes over a folder of that name', async () => {
    const folder = loadable({
      'taskrunner.config.ts/x': '',
      'taskrunner.config.mjs': ESM,
      'taskrunner.config.json': {},
      'package.json': { taskrunner: {} },
    });
    expect((await folder.load()).configFile).toBe(folder.path('taskrunner.config.mjs'));
  });

  it('says so when there is nothing', async () => {
    const folder = loadable();
    expect(findProjectRoot(folder.root)).toBeUndefined();
    expect(await folder.refusal()).toMatch(/There is no config .* in <root> .*\n.*--init/);
  });

  it('takes a named config, whose folder is the root', async () => {
    const folder = loadable({ 'ci/tasks.yml': YAML, 'ci/package.json': { scripts: { b: 'b' } } });
    const loaded = await folder.load('', 'ci/tasks.yml');
    expect(loaded.root).toBe(folder.path('ci'));
    expect([...loaded.tasks.keys()]).toEqual(['a', 'b']);
  });

  it.each([
    ['none.ts', 'Cannot read <root>/none.ts: it does not exist.'],
    ['package.json', 'Cannot read <root>/package.json: it does not exist.'],
    ['ci', 'Cannot read <root>/ci: it is a folder.'],
    ['ci/tasks.toml', 'Cannot tell the format of <root>/ci/tasks.toml.'],
  ])('refuses %s as a named config', async (name, message) => {
    expect(await loadable({ 'ci/tasks.toml': 'a = 1' }).refusal('', name)).toContain(message);
  });

  it('does not search for a package of a workspace', async () => {
    const folder = loadable({ 'taskrunner.config.ts': ESM });
    mkdirSync(folder.path('empty'));
    const loaded = await loadProjectAt(folder.path('empty'), { library });
    expect([loaded.root, loaded.tasks.size]).toEqual([folder.path('empty'), 0]);
  });

  it('does not fall back on the scripts when the config is empty', async () => {
    const folder = loadable({ 'taskrunner.config.yaml': '\n', 'package.json': {} });
    expect(await folder.refusal()).toContain('The config is empty.');
  });

  it('gives no meaning to $import', async () => {
    const folder = loadable({ 'taskrunner.config.json': { $import: 'b.json' }, 'b.json': {} });
    expect(await folder.refusal()).toContain('Unknown key "$import"');
  });

  it('takes a named config that is called package, or has its extension in capitals', async () => {
    const folder = loadable({ 'package.yaml': YAML, 'A.YML': YAML });
    for (const name of ['package.yaml', 'A.YML']) {
      expect(commandOf(await folder.load('', name), 'a')).toBe('echo é');
    }
  });

  it('refuses a huge config without reading it', async () => {
    const folder = loadable({ 'taskrunner.config.json': '' });
    truncateSync(folder.path('taskrunner.config.json'), 2 ** 33);
    expect(await folder.refusal()).toContain('larger than the limit of 16 MiB');
  });
});

describe('env files', () => {
  it('lets a later one win, skips a missing one and expands nothing', async () => {
    const folder = loadable({
      'taskrunner.config.json': { envFiles: ['.env', 'none', '.env/below', 'venv', '.env.local'] },
      '.env': 'A=1\nexport B=2 # why\nP=k$z${A}\n',
      '.env.local': "A='one # two'",
      'venv/bin': '',
    });
    const loaded = await folder.load();
    expect(loaded.fileEnv).toEqual({ A: 'one # two', B: '2', P: 'k$z${A}' });
    expect(loaded.envFiles).toContain(folder.path('none'));
  });

  it('refuses a NUL without showing the line, which may hold a secret', async () => {
    const files = { 'taskrunner.config.json': { envFiles: ['.env'] }, '.env': 'A=1\nKEY=hush\0' };
    const refusal = await loadable(files).refusal();
    expect(refusal).toContain('.env:2 holds a NUL character');
    expect(refusal).not.toContain('hush');
  });
});

it('makes a project of an object, with the scripts and env files of its root', async () => {
  const folder = loadable({ 'package.json': { scripts: { b: 'b' } }, '.env': 'A=1' });
  const config = { envFiles: ['.env'], tasks: { a: { needs: ['b'] } } };
  const made = await projectFromConfig(config, folder.root);
  expect([[...made.tasks.keys()], made.fileEnv]).toEqual([['a', 'b'], { A: '1' }]);
});
