import type { Files } from '../../harness/project.js';
import { rig } from '../rig.js';

/** Makes a project whose task `build` runs this line under `cache: true`. */
export function traced(run: string, files: Files = { 'src/a': 'one' }, settings: object = {}) {
  const p = rig({ tasks: { build: { run, cache: true, ...settings } } }, files);
  const isHit = async () => (await p.ran()) === '';
  return {
    ...p,
    isHit,
    /** Runs the task until it is a hit, and gives the number of that run, or 0 after four misses. */
    async settle(): Promise<number> {
      for (let count = 1; count <= 4; count++) if (await isHit()) return count;
      return 0;
    },
    notices: async () => (await p.drive()).notices.join('\n'),
    commit: () =>
      p.sh('git init -q; git add -A; git -c user.name=t -c user.email=t@t.invalid commit -qm t'),
  };
}
