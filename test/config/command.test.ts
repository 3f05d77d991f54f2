import { chmodSync, readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { BIN } from '../harness/environment.js';
import { type Files, project, withConfig } from '../harness/project.js';

const TYPED = {
  'taskrunner.config.ts': `import { defineConfig } from 'taskrunner';
    import { word } from './tasks/word.js';
    export default defineConfig({ tasks: { say: ['echo', word] } });`,
  'tasks/word.ts': `export const word: string = await Promise.resolve('one');`,
};

describe('the command', () => {
  it('loads TypeScript with nothing installed, and shows an edit on the next run', async () => {
    const folder = project(TYPED);
    expect(await folder.run(['-s', 'say'])).toMatchObject({ code: 0, stdout: 'one\n', stderr: '' });
    folder.write({ 'tasks/word.ts': TYPED['tasks/word.ts'].replace('one', 'two') });
    expect((await folder.run(['say'])).stdout).toBe('two\n');
  });

  it('imports a package that is an ES module without a warning', async () => {
    const folder = project({
      'taskrunner.config.ts': `import say from 'esm'; export default { tasks: { say } };`,
      'node_modules/esm/package.json': { type: 'module', exports: './i.js' },
      'node_modules/esm/i.js': `export default 'echo one';`,
    });
    expect(await folder.run(['-s', 'say'])).toMatchObject({ code: 0, stdout: 'one\n', stderr: '' });
  });

  it('loads in 20 runs at once, and writes nothing beside the config', async () => {
    const folder = project(TYPED);
    const env = { XDG_CACHE_HOME: project().root };
    const runs = await Promise.all(Array.from({ length: 20 }, () => folder.run(['say'], { env })));
    expect(new Set(runs.map(({ code, stdout }) => `${code} ${stdout}`))).toEqual(
      new Set(['0 one\n']),
    );
    expect(readdirSync(folder.root, { recursive: true }).sort()).toEqual([
      'taskrunner.config.ts',
      'tasks',
      'tasks/word.ts',
    ]);
  });

  it('loads where nothing can be written', async () => {
    const folder = project({ ...TYPED, home: 'a file, which not even root can make a folder in' });
    chmodSync(folder.root, 0o555);
    const env = { XDG_CACHE_HOME: undefined, HOME: folder.path('home') };
    const ended = await folder.run(['-s', 'say'], { env });
    chmodSync(folder.root, 0o755);
    expect(ended).toMatchObject({ code: 0, stdout: 'one\n', stderr: '' });
  });

  it('loads no heavy library and no node:crypto once it has seen the files', async () => {
    const folder = project({
      ...TYPED,
      'spy.cjs': `process.on('exit', () => console.log(...Object.keys(require.cache), ...process.moduleLoadList));`,
    });
    const env = { XDG_CACHE_HOME: project().root };
    const argv = [process.execPath, '--require', './spy.cjs', BIN, 'say'];
    expect((await folder.program(argv, { env }).ended).stdout).toContain('sucrase');
    const { stdout } = await folder.program(argv, { env }).ended;
    expect(
      stdout.match(/\S*(?:bundle.vendor|sucrase|babel|yaml|jsonc|dotenv)\S*|NativeModule crypto/g),
    ).toBeNull();
  });

  it.each<Files>([
    { 'package.json': { cosmiconfig: { searchPlaces: ['other.json'] } }, 'other.json': {} },
    { '.config/config.json': { taskrunner: { tasks: { say: 'echo other' } }, cosmiconfig: {} } },
    { '.config/config.js': 'console.log("ran")' },
    { 'package.yaml': '[broken' },
  ])('ignores the settings of cosmiconfig in %j', async (files) => {
    const ended = await project({ ...TYPED, ...files }).run(['-s', 'say']);
    expect(ended).toMatchObject({ code: 0, stdout: 'one\n', stderr: '' });
  });

  it('gives variables their order, and their values as they are', async () => {
    const config = {
      envFiles: ['.env'],
      env: { B: 'config', C: 1, D: null },
      tasks: { say: { env: { C: false }, run: 'echo "$A $B $C ${D-unset} $P $F"' } },
    };
    const folder = withConfig(config, { '.env': 'A=file\nB=file\nD=file\nF=$A' });
    const env = { A: 'inherited', B: 'inherited', P: 'k$z' };
    expect((await folder.run(['say'], { env })).stdout).toBe(
      'inherited config false unset k$z $A\n',
    );
  });

  it('runs nothing of a wrong config, and shows the file from where the user is', async () => {
    const folder = withConfig(`{ tasks: { say: 'echo ran', b: { neds: [] } } }`, { 'sub/x': '' });
    const ended = await folder.run(['say'], { cwd: 'sub' });
    expect(ended).toMatchObject({ code: 2, stdout: '' });
    expect(ended.stderr).toContain('../taskrunner.config.ts:2:62 at tasks.b.neds');
  });

  it.each([
    "void Promise.reject(new Error('late'));",
    "setTimeout(() => { throw new Error('late'); });",
  ])('places an error that nothing catches while the config loads: %s', async (line) => {
    const source = `${line}\nawait new Promise((done) => setTimeout(done, 60_000));`;
    const { code, stderr } = await project({ 'taskrunner.config.ts': source }).run(['say']);
    expect(code).toBe(2);
    expect(stderr).toMatch(/^error: late\n {2}taskrunner\.config\.ts:1:/);
    expect(stderr).not.toMatch(/^ +at /m);
  });

  it('runs nothing after a check that the config forgot to await has failed', async () => {
    const source = `(async () => { throw new Error('no token'); })();\nexport default { tasks: { a: 'touch ran' } };`;
    const folder = project({ 'taskrunner.config.ts': source });
    const { code, stderr } = await folder.run(['a']);
    expect([code, folder.exists('ran')]).toEqual([2, false]);
    expect(stderr).toContain('error: no token');
  });

  it.each(['run', 'steps'])('refuses a task that has only an undefined %s', async (key) => {
    const source = `export default { tasks: { a: { ${key}: undefined }, b: { ${key}: undefined, needs: ['a'] } } };`;
    const { code, stderr } = await project({ 'taskrunner.config.ts': source }).run(['a']);
    expect(code).toBe(2);
    expect(stderr.match(/^error: .*/gm)).toEqual([
      `error: "${key}" is undefined, so this task would do nothing.`,
    ]);
  });

  it('does not take a config that waits for ever for a success', async () => {
    const folder = project({ 'taskrunner.config.ts': 'await new Promise(() => {});' });
    const ended = await folder.run(['say']);
    expect(ended.code).toBe(2);
    expect(ended.stderr).toContain('waits for a promise that never settles');
  });
});
