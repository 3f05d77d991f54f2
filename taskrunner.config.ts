import { defineConfig } from 'taskrunner';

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
      run: ['tsx', 'tasks/bootstrap.ts'],
      inputs: [...SOURCES, 'tasks'],
      outputs: ['dist/bundle', 'dist/index.js', 'dist/schema.json', 'dist/*.txt'],
    },
    'build:types': {
      description: 'Write the type declarations',
      run: ['tsc', '-p', 'tasks/tsconfig.declarations.json'],
      inputs: [...SOURCES, 'tasks/tsconfig.declarations.json'],
      outputs: ['dist/types'],
    },
  },
});
