import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { BIN, REPOSITORY } from './environment.js';
import { type ProgramOptions, startProgram } from './program.js';
import { startInTerminal, type TerminalOptions } from './terminal.js';

/** File contents by path. An object is written as JSON. */
export type Files = Record<string, string | Buffer | object>;

export type TestProject = ReturnType<typeof project>;

/** A throwaway folder with these files, and ways to run the built command in it. */
export function project(files: Files = {}) {
  const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'taskrunner-test-')));
  onTestFinished(() => fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 }));
  const path = (...parts: string[]) => join(root, ...parts);
  const write = (more: Files) => {
    for (const [name, content] of Object.entries(more)) {
      const isData = typeof content === 'string' || Buffer.isBuffer(content);
      fs.mkdirSync(dirname(path(name)), { recursive: true });
      fs.writeFileSync(path(name), isData ? content : JSON.stringify(content, null, 2));
    }
  };
  const program = (argv: string[], options: ProgramOptions = {}) =>
    startProgram(argv, { ...options, cwd: path(options.cwd ?? '') });
  const start = (args: string[] = [], options?: ProgramOptions) =>
    program([process.execPath, BIN, ...args], options);
  const programInTerminal = (argv: string[], options: TerminalOptions = {}) =>
    startInTerminal(argv, { ...options, cwd: path(options.cwd ?? '') });
  write(files);
  return {
    root,
    path,
    write,
    read: (name: string) => fs.readFileSync(path(name), 'utf8'),
    exists: (name: string) => fs.existsSync(path(name)),
    /** Copies a folder of this repository in, such as `fixtures/consumer`. */
    copy: (folder: string) => fs.cpSync(join(REPOSITORY, folder), root, { recursive: true }),
    /** Copies an example in, without what a reader who tried it has left there. */
    copyExample(folder: string) {
      const filter = (file: string) => !['dist', '.taskrunner'].includes(basename(file));
      fs.cpSync(join(REPOSITORY, folder), root, { recursive: true, filter });
    },
    /** Lets scripts here import `taskrunner`. */
    linkLibrary() {
      fs.mkdirSync(path('node_modules'), { recursive: true });
      fs.symlinkSync(REPOSITORY, path('node_modules', 'taskrunner'));
    },
    program,
    programInTerminal,
    start,
    run: (args: string[] = [], options?: ProgramOptions) => start(args, options).ended,
    /** Runs a bash line, in which `$R` is the runner. */
    shell: (line: string, options?: ProgramOptions) =>
      program(['bash', '--norc', '-c', line], options).ended,
    terminal: (args: string[] = [], options?: TerminalOptions) =>
      programInTerminal([process.execPath, BIN, ...args], options),
  };
}

/** A project with this config: an object for JSON, or the source of one for TypeScript. */
export function withConfig(config: object | string, files: Files = {}): TestProject {
  if (typeof config !== 'string') return project({ 'taskrunner.config.json': config, ...files });
  const source = `import { defineConfig, sh, task } from 'taskrunner';\nexport default defineConfig(${config});\n`;
  return project({ 'taskrunner.config.ts': source, ...files });
}
