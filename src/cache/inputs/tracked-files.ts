import { dirname, join } from 'node:path';
import { nearestHolding } from '../../files/paths.js';
import { localCommands } from '../../process/library/local-commands.js';

/** A git hook sets these for its own repository and for a temporary index. */
export const GIT_ENV = {
  GIT_DIR: null,
  GIT_WORK_TREE: null,
  GIT_INDEX_FILE: null,
  GIT_COMMON_DIR: null,
  GIT_OPTIONAL_LOCKS: '0',
  GIT_LITERAL_PATHSPECS: '1',
};

/** Gives the absolute paths of the files that git tracks in a folder, and of the folders above them. */
export async function trackedPaths(folder: string): Promise<ReadonlySet<string>> {
  const paths = new Set<string>();
  if (!nearestHolding('.git', folder)) return paths;
  // Without git, the ignore files alone decide.
  const listed = await localCommands
    .capture(['git', 'ls-files', '-z', '--recurse-submodules'], { cwd: folder, env: GIT_ENV })
    .catch(() => '');
  for (const file of listed.split('\0').filter(Boolean)) {
    for (let path = join(folder, file); !paths.has(path); path = dirname(path)) paths.add(path);
  }
  return paths;
}
