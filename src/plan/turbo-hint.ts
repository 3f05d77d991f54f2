import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { PlannedTask } from '../model/plan.js';
import { type Project, TURBO_FILES } from '../model/project.js';
import { quoteWord } from '../model/shell/quote.js';

/** Says how to run a task from turbo.json, in a project that has that file and no config of ours. */
export function turboHint({ root, configFile }: Project, name: string): string | undefined {
  const file = configFile ? undefined : TURBO_FILES.find((one) => existsSync(join(root, one)));
  return (
    file &&
    `To run it from ${file}: taskrunner -c ${file} ${quoteWord(name)}. To convert that file: taskrunner --init`
  );
}

/** Someone who tries us out should learn that it is still turbo that does the work. */
export function turboCallNotes(named: readonly PlannedTask[], project: Project): string[] {
  return named.flatMap(({ task, project: owner }) => {
    const action = task.steps.find(({ implicit }) => implicit)?.action;
    const line = owner === project && action?.kind === 'script' ? action.line : '';
    const called = /(?:^|[\s;&|(])turbo\s+(?:run\s+|watch\s+)?(\S+)/.exec(line)?.[1];
    const hint = called === task.name && turboHint(project, called);
    return hint ? `The script "${task.name}" starts turbo. ${hint}` : [];
  });
}
