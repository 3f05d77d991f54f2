import { join } from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, it } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';

const HEAD = `
import { type Config, defineConfig, script, task, type TaskConfig } from './config/define.js';
import { sh } from './model/shell/shell-template.js';
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<A>(value: A): { is<B>(...same: Same<A, B> extends true ? [] : [never]): void };
`;

const ACCEPTED: Record<string, string> = {
  'a build and a rolling deploy': `defineConfig({
    default: 'build',
    envFiles: ['.env'],
    hosts: { web: ['deploy@web1', 'deploy@web2'] },
    tasks: {
      lint: 'eslint .',
      build: { run: ['tsc', '-p', '.'], inputs: ['src/**'], outputs: ['dist/**'] },
      test: { needs: ['build'], run: 'vitest run', output: 'on-error' },
      deploy: task({
        description: 'Ship dist/ to the web servers',
        needs: ['lint', 'test'],
        params: { release: { required: true, pattern: '^v\\\\d+$' } },
        confirm: 'Deploy to production?',
        on: 'web',
        batch: 1,
        steps: [
          { name: 'upload', upload: { from: 'dist', to: 'app/next' } },
          { name: 'switch', run: ({ params }) => sh\`app/switch \${params.release}\` },
          { name: 'check', run: 'curl -fsS localhost:8080/health', retry: 5 },
          { name: 'roll back', when: 'failure', if: ({ steps }) => steps.switch.status !== 'skipped', run: 'app/switch previous' },
        ],
      }),
    },
  });`,
  'tasks of packages, named at the root': `defineConfig({
    default: 'build',
    tasks: { check: { needs: ['build', 'e2e'] } },
    packageTasks: {
      build: { needs: ['^build', 'codegen'], outputs: ['dist'], cache: true },
      'web#e2e': { run: ({ args }) => typeOf(args).is<readonly string[]>() },
      clean: 'rm -rf dist',
    },
  });`,
  'patterns, other packages and scripts': `defineConfig({ default: script('start'), tasks: {
    a: { needs: ['lint:*', '^build', 'web#build', script('lint')], steps: [{ task: script('x') }] },
    b: task({ needs: ['a', '**', '^build', 'web#build', script('lint')] }),
  } });`,
  'functions everywhere, typed by their place': `defineConfig({ tasks: {
    a: ({ args }) => typeOf(args).is<readonly string[]>(),
    b: {
      needs: ['a', 'c'],
      cwd: ({ cwd }) => cwd, env: async ({ vars }) => ({ A: vars.A }), on: ({ cwd }) => cwd,
      confirm: ({ args }) => args.length > 0, if: ({ host }) => host,
      params: { p: { if: ({ params }) => params.q } },
      steps: [
        ({ exec }) => exec('x'),
        { parallel: [({ log }) => log(1), { run: ({ signal }) => signal.aborted }, { task: 'a' }] },
        { run: 'x', check: ({ stdout }) => stdout.trim() },
        { http: ({ cwd }) => ({ url: cwd }) },
        { download: ({ cwd }) => ({ from: cwd, to: cwd }) },
      ],
    },
    c: { run: async ({ capture }) => typeOf(await capture('x')).is<string>() },
  } });`,
  'the types of parameters': `defineConfig({ tasks: { x: 'x', a: task({
    needs: ['x'],
    params: {
      plain: {}, needed: { required: true }, preset: { default: 'a' },
      count: { type: 'number' }, port: { default: 80 }, size: { choices: [1, 2], required: true },
      flag: { type: 'boolean' }, on: { default: false },
      stage: { choices: ['dev', 'live'], default: 'dev' },
      files: { type: 'list', required: true }, parts: { type: 'list', choices: ['a', 'b'], default: [] },
      asked: { required: true, if: ({ params }) => params.on },
    },
    env: ({ params }) => ({ PORT: params.port.toFixed() }),
    steps: [{ parallel: [({ params }) => {
      typeOf(params.plain).is<string | undefined>();
      typeOf(params.needed).is<string>();
      typeOf(params.preset).is<string>();
      typeOf(params.count).is<number | undefined>();
      typeOf(params.port).is<number>();
      typeOf(params.size).is<1 | 2>();
      typeOf(params.flag).is<boolean | undefined>();
      typeOf(params.on).is<boolean>();
      typeOf(params.stage).is<'dev' | 'live'>();
      typeOf(params.files).is<readonly string[]>();
      typeOf(params.parts).is<readonly ('a' | 'b')[]>();
      typeOf(params.asked).is<string | undefined>();
    }] }],
  }) } });`,
  'tasks declared apart': `export const b = task({ needs: ['a'], run: ({ cwd }) => cwd });
    const shared = { c: task({ needs: ['b'] }), d: 'x' };
    export default defineConfig({ default: 'c', tasks: { a: task({ run: 'x' }), b, ...shared } });`,
  'generated tasks': `const names = ['a', 'b'];
    defineConfig({ tasks: Object.fromEntries(names.map((name) => [name, { needs: names }])) });`,
  'names that are computed': `const names = ['a', 'b'];
    const loose: TaskConfig = { needs: names };
    defineConfig({ tasks: { all: { needs: names, run: ({ cwd }) => cwd }, one: task({ needs: names }), loose } });`,
  'a plain object': `export default { tasks: { a: { run: ({ cwd }) => cwd } } } satisfies Config;`,
  'no tasks': `defineConfig({ concurrency: 2 });`,
};

const REFUSED: Record<string, [code: string, named: string]> = {
  'a misspelt key at the top': [`defineConfig({ taks: {} });`, 'taks'],
  'a misspelt key of a task': [`defineConfig({ tasks: { a: { run: 'x', neds: [] } } });`, 'neds'],
  'a misspelt key of an entry': [
    `defineConfig({ packageTasks: { a: { ouputs: [] } } });`,
    'ouputs',
  ],
  'a misspelt name of an entry': [
    `defineConfig({ default: 'biuld', packageTasks: { build: {} } });`,
    'biuld',
  ],
  'a misspelt key in task()': [`task({ run: 'x', timeot: 1 });`, 'timeot'],
  'a misspelt key of a step': [`task({ steps: [{ run: 'x', wen: 'always' }] });`, 'wen'],
  'a misspelt key of a parameter': [
    `task({ params: { a: { type: 'string', requird: true } } });`,
    'requird',
  ],
  'a misspelt need': [`defineConfig({ tasks: { build: 'x', a: { needs: ['biuld'] } } });`, 'biuld'],
  'a misspelt need beside a script and a function': [
    `defineConfig({ tasks: { build: () => {}, a: { needs: [script('x'), 'build', 'biuld'], run: ({ cwd }) => cwd } } });`,
    'biuld',
  ],
  'a misspelt need in task()': [
    `defineConfig({ tasks: { build: 'x', a: task({ needs: ['biuld'], run: ({ cwd }) => cwd }) } });`,
    'biuld',
  ],
  'a misspelt need of a task declared apart': [
    `const a = task({ needs: ['biuld'] }); defineConfig({ tasks: { build: 'x', a } });`,
    'biuld',
  ],
  'a misspelt default': [`defineConfig({ default: 'biuld', tasks: { build: 'x' } });`, 'biuld'],
  'a misspelt call': [
    `defineConfig({ tasks: { build: 'x', a: { steps: [{ parallel: [{ task: 'biuld' }] }] } } });`,
    'biuld',
  ],
  'a misspelt parameter': [
    `task({ params: { stage: {} }, run: ({ params }) => params.stgae });`,
    'stgae',
  ],
  'a value that is no choice': [
    `task({ params: { a: { choices: ['x'] } }, run: ({ params }) => params.a === 'other' });`,
    'other',
  ],
  'a wrong type of a parameter': [`task({ params: { a: { type: 'text' } } });`, 'text'],
  'a parameter that may be absent, taken as present': [
    `task({ params: { a: {} }, run: ({ params }) => typeOf(params.a).is<string>() });`,
    'Expected 1 arguments',
  ],
  'a wrong mode': [`defineConfig({ output: 'loud' });`, 'loud'],
};

describe('the types of a config', () => {
  const errors = new Map<string, string>();
  let declared = '';

  beforeAll(() => {
    const sources = [...Object.values(ACCEPTED), ...Object.values(REFUSED).map(([code]) => code)];
    const files = new Map(
      sources.map((code, index) => [join(REPOSITORY, 'src', `${index}.ts`), code]),
    );
    const options = {
      strict: true,
      declaration: true,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2023,
      types: ['node'],
    };
    const host = ts.createCompilerHost(options);
    const { readFile } = host;
    host.readFile = (file) => (files.has(file) ? HEAD + files.get(file) : readFile(file));
    const program = ts.createProgram([...files.keys()], options, host);
    for (const [file, code] of files) {
      const source = program.getSourceFile(file);
      const found = [
        ...program.getSyntacticDiagnostics(source),
        ...program.getSemanticDiagnostics(source),
      ];
      errors.set(code, ts.formatDiagnostics(found, host));
      if (code.includes('export const')) program.emit(source, (_, text) => (declared += text));
    }
  });

  it.each(Object.entries(ACCEPTED))('accept %s', (_, code) => {
    expect(errors.get(code)).toBe('');
  });

  it('declare an exported task by public names alone', () => {
    expect(declared).toContain('export declare const b: TaskConfig<"a">;');
  });

  it.each(Object.entries(REFUSED))('refuse %s', (_, [code, named]) => {
    expect(errors.get(code)).toContain(named);
    expect(errors.get(code)?.match(/error TS/g)).toHaveLength(1);
  });
});
