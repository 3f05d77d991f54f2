import { spawnSync } from 'node:child_process';
import { expect } from 'vitest';
import { BIN } from '../../harness/environment.js';
import { project } from '../../harness/project.js';
import { treeOf } from '../rig.js';
import type { Action } from './actions.js';
import type { Tool } from './tools.js';

/** `ORACLE_BIN` tries another build of the runner, such as an earlier release. */
const RUNNER = process.env.ORACLE_BIN ?? BIN;
const SET_UP = `
  git init -q -b one; git config user.name test; git config user.email test@example.invalid
  git add -A; git commit -qm one; git checkout -qb two
  for f in src/*; do echo y > $f; done; git commit -qam two`;

/** Holds two copies of a project. One is built through the runner, and the other by hand. */
export class Twins {
  hits = 0;
  readonly #folder;
  /** These are the texts that a person has saved. */
  readonly #saved: string[] = [];
  #pendingSave: { line: string; text: string } | undefined;
  #saves = 0;

  /** `settings` are the task's keys that turn caching on. */
  constructor(
    private readonly tool: Tool,
    settings: object,
    private readonly isTraced = false,
  ) {
    const files = {
      'taskrunner.config.json': {
        tasks: { build: { run: 'RUNNER=$PPID sh tool.sh', ...settings } },
      },
      'tool.sh': `trap 'eval "$DURING"' EXIT\n${tool.script}\n`,
      '.gitignore': 'dist\n.cache\n',
      settings: '1\n',
      'src/a': 'x\n',
      'src/b': 'x\n',
      'src/z': 'x\n',
    };
    this.#folder = project(
      Object.fromEntries(Object.entries(files).map(([path, text]) => [`runner/app/${path}`, text])),
    );
    this.#sh('runner', `${SET_UP}; cp -a .. ../../hand`);
  }

  async apply(action: Action): Promise<void> {
    if (action.kind === 'housekeeping') this.#sh('runner', action.line);
    else if (action.kind === 'stop') await this.build(action.how);
    else if (action.kind === 'save') this.#save(action);
    else for (const twin of ['runner', 'hand']) this.#sh(twin, action.line);
  }

  /** Builds both twins. It gives false if the runner refused, and said that the result is incomplete. */
  async build(stop = ''): Promise<boolean> {
    const save = stop === '' || stop === 'fail' ? this.#pendingSave : undefined;
    const env = {
      STOP: stop,
      DURING: save?.line ?? '',
      TASKRUNNER_TRACE: this.isTraced ? undefined : '0',
    };
    const argv = [process.execPath, RUNNER, 'build'];
    const ended = await this.#folder.program(argv, { cwd: 'runner/app', env }).ended;
    const isHit = ended.stderr.includes('build cached');
    this.hits += Number(isHit);
    if (save && !isHit) {
      this.#saved.push(save.text);
      this.#pendingSave = undefined;
    }
    const clean = this.tool.needsCleanFolder ? 'rm -rf dist; ' : '';
    this.#sh('hand', `${clean}STOP=${stop} sh tool.sh || :`);
    if (ended.stderr.includes('what it had built there is gone')) return false;
    if (stop === '') expect(ended.code, ended.stderr).toBe(0);
    return true;
  }

  /** Builds a fresh clone with the runner's entries. It gives the result, and that of a clean build. */
  async buildClone(): Promise<[Record<string, string>, Record<string, string>]> {
    const copy = (twin: string) =>
      `rm -rf ../../${twin}; mkdir ../../${twin}; cp -a . ../../${twin}/app; (cd ../../${twin}/app; rm -rf dist .cache .taskrunner/made)`;
    this.#sh('runner', `${copy('clone')}; ${copy('clean')}`);
    this.#sh('clean', 'sh tool.sh');
    const env = { STOP: '', DURING: '' };
    await this.#folder.program([process.execPath, RUNNER, 'build'], { cwd: 'clone/app', env })
      .ended;
    return [this.built('clone'), this.built('clean')];
  }

  /** Gives what the tool has built in one twin. */
  built(twin: 'runner' | 'hand' | 'clone' | 'clean'): Record<string, string> {
    const tree = Object.entries(treeOf(this.#folder.path(twin, 'app/dist')));
    return Object.fromEntries(tree.filter(([path]) => path.endsWith('.out')));
  }

  /** Lists the texts that a person saved, and that no plain file beside the runner holds. */
  lostTexts(): string[] {
    const all = Object.values(treeOf(this.#folder.path('runner/app'))).join('\n');
    return this.#saved.filter((text) => !all.includes(text));
  }

  #save({ path, during }: Action & { kind: 'save' }): void {
    const text = `(saved ${++this.#saves})`;
    // A file that is written anew during every run is an output for all that the runner can see.
    const file = during ? path.replace(/[^/]*$/, `${this.#saves}/$&`) : path;
    const line = `mkdir -p $(dirname ${file}); echo '${text}' >> ${file}`;
    if (during) {
      this.#pendingSave = { line, text };
    } else {
      this.#sh('runner', line);
      this.#saved.push(text);
    }
  }

  #sh(twin: string, line: string): void {
    const { status, stderr } = spawnSync('sh', ['-ec', line], {
      cwd: this.#folder.path(twin, 'app'),
    });
    if (status !== 0) throw new Error(`${line}: ${String(stderr)}`);
  }
}
