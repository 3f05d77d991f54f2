import type { ChalkInstance } from 'chalk';
import type { CiService } from './ci/service.js';
import type { Screen } from './screen/screen.js';
import type { WriteQueue } from './screen/write-queue.js';

/** All parts of a printer share this. */
export interface PrinterContext {
  root: string;
  silent: boolean;
  /** Every write to the screen must go through `queue`. */
  screen: Screen;
  queue: WriteQueue;
  /** These are the colours for stderr. */
  colors: ChalkInstance;
  ci?: CiService;
}
