import type { ChalkInstance } from 'chalk';
import type { CiService } from './ci/service.js';
import type { Page } from './page/page.js';
import type { WriteQueue } from './page/write-queue.js';

/** What all parts of a printer share. */
export interface Printing {
  root: string;
  silent: boolean;
  /** Written to only from within `queue`. */
  page: Page;
  queue: WriteQueue;
  /** For stderr. */
  colors: ChalkInstance;
  ci?: CiService;
}
