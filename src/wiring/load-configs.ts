import { loadProjectAt } from '../config/load-project.js';
import type { Project, Workspace } from '../model/project.js';
import { divertPrinting } from '../process/output/divert-printing.js';
import { ownStream } from '../process/output/own-streams.js';

/** Finds the workspace around a project. Its configs get `library` when they import taskrunner. */
export async function workspaceOf(
  project: Project,
  library: object,
): Promise<Workspace | undefined> {
  const { findWorkspace } = await import('../workspace/find-workspace.js');
  return findWorkspace(project, (root) => printingToStderr(() => loadProjectAt(root, { library })));
}

let loadsInProgress = 0;
let restorePrinting = () => {};

/** Sends what a config prints while it loads to stderr, as stdout may carry output or JSON. */
export async function printingToStderr<Result>(work: () => Promise<Result>): Promise<Result> {
  if (loadsInProgress++ === 0) {
    restorePrinting = divertPrinting((_stream, chunk) => {
      void ownStream('stderr').write(chunk);
      return true;
    });
  }
  try {
    return await work();
  } finally {
    if (--loadsInProgress === 0) restorePrinting();
  }
}
