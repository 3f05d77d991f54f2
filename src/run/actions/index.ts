import type { Action } from '../../model/task.js';
import type { Ending } from '../task/ending.js';
import type { ActionContext, Performer } from './action.js';
import { performCall } from './call.js';
import { performCommand } from './command.js';
import { performParallel } from './parallel.js';
import { performTransfer } from './transfer.js';

export type { RunBranch } from './action.js';

const PERFORMERS: { [Kind in Action['kind']]: Performer<Kind> } = {
  run: performCommand,
  script: performCommand,
  task: performCall,
  parallel: performParallel,
  http: async (...args) => (await import('./http.js')).performHttp(...args),
  upload: performTransfer,
  download: performTransfer,
};

export function performAction(context: ActionContext): Promise<Ending> {
  const { action } = context.step;
  return (PERFORMERS[action.kind] as Performer<Action['kind']>)(action, context);
}
