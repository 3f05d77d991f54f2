import type { Workspace, WorkspacePackage } from '../model/project.js';
import { selectPackages } from '../workspace/select-packages.js';

/** Gives the packages that pass the filters, and asks git only if one of them names a ref. */
export function choosePackages(
  workspace: Workspace,
  filters: readonly string[],
  cwd?: string,
): Promise<WorkspacePackage[]> {
  const changedSince = async (ref: string) =>
    (await import('../affected/affected-packages.js')).changedPackages(workspace, ref);
  return selectPackages(workspace, { filters, cwd, changedSince });
}
