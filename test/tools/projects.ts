import type { Files } from '../harness/project.js';

export interface ToolProject {
  script: string;
  files: Files;
  /** Each of these must cause a miss, in this order. The task still succeeds. */
  edits: Record<string, string>[];
  /** The tool leaves its results in this folder. */
  results?: string;
}

const SOURCES = {
  'src/a.ts': "import { b } from './b.js';\nexport const a = b;\n",
  'src/b.ts': 'export const b = 1;\n',
  'src/c.ts': 'export const c = 1;\n',
};
const EDITS: ToolProject['edits'] = [
  { 'src/a.ts': "import { b } from './b.js';\nexport const a = b + 1;\n" },
  { 'src/b.ts': 'export const b = 2;\n' },
];

const tsc = (script: string, more: object): ToolProject => ({
  script,
  files: {
    ...SOURCES,
    'tsconfig.json': {
      compilerOptions: {
        outDir: 'dist',
        rootDir: 'src',
        lib: ['es5'],
        types: [],
        skipLibCheck: true,
        ...more,
      },
      include: ['src'],
    },
  },
  edits: [...EDITS, { 'src/d.ts': 'export const d = 1;\n' }],
  results: 'dist',
});

export const PROJECTS: Record<string, ToolProject> = {
  tsc: tsc('tsc', {}),
  'tsc --incremental': tsc('tsc', { incremental: true }),
  'tsc -b': tsc('tsc -b', { composite: true }),
  esbuild: {
    script: 'esbuild src/a.ts --bundle --format=esm --outdir=dist',
    files: SOURCES,
    edits: EDITS,
    results: 'dist',
  },
  vite: {
    script: 'vite build',
    files: {
      ...SOURCES,
      'index.html': '<script type="module" src="/src/main.ts"></script>',
      'src/main.ts': "import { a } from './a.js';\nconsole.log(a);\n",
      'public/robots.txt': '',
      'vite.config.js': 'export default {};\n',
    },
    edits: [...EDITS, { '.env': 'VITE_A=1\n' }],
    results: 'dist',
  },
  vitest: {
    script: 'vitest run',
    files: {
      ...SOURCES,
      'src/a.test.ts': "import { test } from 'vitest';\nimport './a.js';\ntest('a', () => {});\n",
    },
    edits: EDITS,
  },
  'eslint --cache': {
    script: 'eslint --cache .',
    files: { 'eslint.config.js': 'export default [{}];\n', 'a.js': '', 'b.js': '' },
    edits: [{ 'a.js': '1;\n' }, { 'b.js': '2;\n' }],
  },
  'prettier --check': {
    script: 'prettier --check .',
    files: {
      ...SOURCES,
      '.prettierrc': 'singleQuote: true\n',
      '.prettierignore': '*.md\n*.json\n',
    },
    edits: EDITS,
  },
  make: {
    script: 'make',
    files: {
      Makefile: [
        'dist/app: dist/a.o dist/b.o\n\tcc -o $@ $^',
        'dist/%.o: %.c\n\tmkdir -p dist; cc -MMD -c -o $@ $<',
        '-include dist/a.d dist/b.d\n',
      ].join('\n'),
      'a.c': 'int b(void);\nint main(void) { return b(); }\n',
      'b.c': '#include "b.h"\nint b(void) { return B; }\n',
      'b.h': '#define B 0\n',
    },
    edits: [{ 'b.h': '#define B 1\n' }, { 'a.c': 'int main(void) { return 2; }\n' }],
    results: 'dist',
  },
  'next build': {
    script: 'next build --no-lint',
    files: {
      'pages/index.js': 'export default () => "one";\n',
      'next.config.js': 'export default { experimental: { cpus: 1 } };\n',
    },
    edits: [{ 'pages/index.js': 'export default () => "two";\n' }],
    results: '.next',
  },
};
