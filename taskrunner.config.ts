import { defineConfig } from 'taskrunner';
import { testOnNode } from './tasks/other-node.js';
import { CORE_TESTS, SLOW_TESTS } from './tasks/test-suites.js';

const SOURCES = ['src', 'tsconfig.json'];

export default defineConfig({
  default: 'build',
  tasks: {
    build: {
      description: 'Build the command, the library and their types into dist/',
      needs: ['build:bundle', 'build:types'],
    },
    'build:bundle': {
      description: 'Bundle the command and the library, with the schema and the licences',
      run: ['tsx', 'tasks/bundle.ts'],
      inputs: [...SOURCES, 'tasks'],
      outputs: ['dist/bundle', 'dist/index.js', 'dist/schema.json', 'dist/*.txt'],
    },
    'build:types': {
      description: 'Write the type declarations',
      run: ['tsc', '-p', 'tasks/tsconfig.declarations.json'],
      inputs: [...SOURCES, 'tasks/tsconfig.declarations.json'],
      outputs: ['dist/types'],
    },

    check: {
      description: 'Run every check',
      steps: [
        { task: 'check:static' },
        { task: 'test' },
        { task: 'test:slow' },
        { task: 'test:managers' },
        { task: 'test:tools' },
      ],
    },
    'check:static': {
      description: 'Run the checks that run no code',
      needs: ['lint', 'format:check', 'typecheck', 'lint:package'],
    },
    lint: { description: 'Run ESLint on all code', run: ['eslint', '--max-warnings', '0', '.'] },
    'lint:package': {
      description: 'Check the package with publint',
      needs: ['build'],
      run: ['publint', '--strict'],
    },
    format: {
      description: 'Format all files',
      run: ['prettier', '--write', '--log-level', 'warn', '.'],
    },
    'format:check': { description: 'Check the formatting', run: ['prettier', '--check', '.'] },
    typecheck: { description: 'Check the types of the source', run: ['tsc', '-p', '.'] },

    test: {
      description: 'Run the tests; arguments after -- go to Vitest',
      needs: ['build'],
      run: ['vitest', 'run'],
    },
    'test:fast': {
      description: 'Run the tests of the core, in under a minute',
      needs: ['build:bundle'],
      run: ['vitest', 'run', ...CORE_TESTS],
    },
    'test:slow': {
      description: 'Run the tests that install packages or play long random histories',
      needs: ['build'],
      run: ['vitest', 'run', ...SLOW_TESTS],
    },
    'test:managers': {
      description: 'Compare with the real npm, pnpm, yarn, bun and turbo',
      needs: ['build:bundle'],
      run: ['vitest', 'run', 'test/managers'],
    },
    'test:tools': {
      description: 'Try the traced cache on real compilers, bundlers and linters',
      needs: ['build:bundle'],
      run: ['vitest', 'run', 'test/tools'],
    },
    'test:node': testOnNode,

    bench: {
      description: 'Measure against other runners; arguments after -- pick cases',
      needs: ['build:bundle'],
      run: ['tsx', 'bench/main.ts'],
    },
    pack: { description: 'Make the tarball', needs: ['build'], run: ['npm', 'pack'] },
  },
});
