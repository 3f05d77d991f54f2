import { statePath } from '../../files/state-folder.js';

export const RESUME_FOLDER = 'resume';

export function resumeFile(root: string): string {
  return statePath(root, RESUME_FOLDER, 'state.json');
}
