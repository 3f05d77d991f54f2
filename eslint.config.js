import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './tasks/no-import-cycle.js';

/** A folder of src/ imports only from the rows above its own. */
const LAYERS = [
  ['model'],
  ['process'],
  ['files', 'http'],
  ['config', 'plan', 'ssh'],
  ['workspace'],
  ['cache'],
  ['run', 'watch', 'affected', 'turbo'],
  ['printers', 'reports', 'pipelines'],
  ['wiring'],
  ['cli'],
];
const ASK_PLATFORM = 'Ask process/platform/ for a capability instead of testing for a system.';
const STARTS_PROCESSES = ['execa', 'node-pty', 'node:child_process'];

const layerRules = LAYERS.flatMap((row, index) =>
  row.map((folder) => {
    const barred = LAYERS.slice(index)
      .flat()
      .filter((other) => other !== folder)
      .map((other) => `${other}/`);
    // index.ts shares the last row, as a config is handed the library.
    barred.push(folder === 'cli' ? 'tasks/' : 'index');
    const patterns = [
      {
        regex: `^(\\.\\./)+(${barred.join('|')})`,
        message: `${folder}/ imports only from the layers above it.`,
      },
    ];
    if (folder === 'model') {
      patterns.push({ regex: '^node:', allowTypeImports: true, message: 'model/ does no I/O.' });
    }
    const paths = (folder === 'process' ? [] : STARTS_PROCESSES).map((name) => ({
      name,
      message: 'Only process/ starts processes.',
    }));
    const dynamicImport = {
      selector: `ImportExpression[source.value=/${patterns[0].regex.replaceAll('/', '\\x2f')}/]`,
      message: patterns[0].message,
    };
    return {
      files: [`src/${folder}/**`],
      rules: {
        'no-restricted-imports': ['error', { paths, patterns }],
        'no-restricted-syntax': ['error', dynamicImport],
      },
    };
  }),
);

export default defineConfig(
  globalIgnores(['**/dist/', '**/.taskrunner/']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['{src,tasks,bench}/**/*.ts', 'taskrunner.config.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: ['**/*.{js,mjs,cjs}'],
    languageOptions: {
      globals: Object.fromEntries(
        ['process', 'console', 'Buffer', 'URL', 'fetch', 'setTimeout', 'setInterval'].map(
          (name) => [name, 'readonly'],
        ),
      ),
    },
  },
  {
    files: ['**/*.cjs'],
    languageOptions: { sourceType: 'commonjs' },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  // A terminal program is full of escape codes.
  { rules: { 'no-control-regex': 'off' } },
  layerRules,
  {
    files: ['src/**'],
    ignores: ['src/process/platform/**'],
    rules: {
      'no-restricted-properties': [
        'error',
        { object: 'process', property: 'platform', message: ASK_PLATFORM },
        { object: 'os', property: 'platform', message: ASK_PLATFORM },
      ],
      '@typescript-eslint/no-restricted-imports': [
        'error',
        ...['node:os', 'node:process'].map((name) => ({
          name,
          importNames: ['platform'],
          message: ASK_PLATFORM,
        })),
      ],
    },
  },
  {
    files: ['src/**'],
    plugins: { project: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: { 'project/no-import-cycle': 'error' },
  },
);
