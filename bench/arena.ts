import { execFileSync, spawnSync } from 'node:child_process';
import {
  closeSync,
  cpSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';

export const TASKRUNNER = join(import.meta.dirname, '..', 'bin', 'taskrunner.cjs');

/** A throwaway folder with the peers installed, and one environment for every contestant. */
export class Arena {
  readonly #env: NodeJS.ProcessEnv;
  #hasPeers = false;
  #hasTools = false;

  constructor(readonly folder: string) {
    const path = (process.env.PATH ?? '').split(':').filter((one) => !one.includes('node_modules'));
    // Built from nothing, as variables such as NODE_EXTRA_CA_CERTS slow every start of Node.js.
    this.#env = {
      PATH: path.join(':'),
      HOME: process.env.HOME,
      XDG_CACHE_HOME: join(folder, 'user-cache'),
      XDG_CONFIG_HOME: join(folder, 'user-config'),
      DO_NOT_TRACK: '1',
      TURBO_TELEMETRY_DISABLED: '1',
      TURBO_NO_UPDATE_NOTIFIER: '1',
      npm_config_update_notifier: 'false',
    };
  }

  /** The npm bin of a peer. */
  peer(name: string): string {
    if (!this.#hasPeers) {
      cpSync(join(import.meta.dirname, 'peers'), this.folder, { recursive: true });
      execFileSync('npm', ['ci', '--silent', '--ignore-scripts'], { cwd: this.folder });
      this.#hasPeers = true;
    }
    return join(this.folder, 'node_modules', '.bin', name);
  }

  /** Gives a project its own install of real tools, since a tracer treats files outside otherwise. */
  installTools(project: string): void {
    const tools = join(this.folder, 'tools');
    if (!this.#hasTools) {
      cpSync(join(import.meta.dirname, 'tools'), tools, { recursive: true });
      execFileSync('npm', ['ci', '--silent', '--ignore-scripts', '--no-audit'], { cwd: tools });
      this.#hasTools = true;
    }
    execFileSync('cp', ['-al', 'node_modules', 'package-lock.json', project], { cwd: tools });
  }

  /** Makes a project and gives its folder. An object is written as JSON. */
  project(name: string, files: Record<string, string | Buffer | object>): string {
    const root = join(this.folder, name);
    for (const [file, content] of Object.entries(files)) {
      const isData = typeof content === 'string' || Buffer.isBuffer(content);
      mkdirSync(dirname(join(root, file)), { recursive: true });
      writeFileSync(join(root, file), isData ? content : JSON.stringify(content));
    }
    return root;
  }

  /** turbo is at its fastest where git has an index of the files. */
  commit(project: string): void {
    const author = ['-c', 'user.name=bench', '-c', 'user.email=bench@example.com'];
    const commit = [...author, 'commit', '-qm', 'inputs'];
    for (const args of [['init', '-q'], ['config', 'gc.auto', '0'], ['add', '.'], commit])
      this.run(['git', ...args], project);
  }

  /** Runs a whole process with its output in files, and throws unless it ends with `exitCode`. */
  run([file = '', ...args]: readonly string[], cwd: string, exitCode = 0) {
    const [stdout, stderr] = [join(this.folder, 'stdout'), join(this.folder, 'stderr')];
    // Writing over the last run's files would have this run wait for the disk.
    for (const file of [stdout, stderr]) rmSync(file, { force: true });
    const fds = [openSync(stdout, 'w'), openSync(stderr, 'w')];
    const startedAt = performance.now();
    const { status, error } = spawnSync(file, args, {
      cwd,
      env: this.#env,
      stdio: ['ignore', ...fds],
    });
    const ms = performance.now() - startedAt;
    fds.forEach((fd) => closeSync(fd));
    if (status !== exitCode) {
      const said = error?.message ?? readFileSync(stderr, 'utf8').slice(-2000);
      throw new Error(`${file} ${args.join(' ')} ended with ${status}:\n${said}`);
    }
    return { ms, stdout: () => readFileSync(stdout), stderr: () => readFileSync(stderr, 'utf8') };
  }
}
