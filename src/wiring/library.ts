// These are the library's values, except for `runTasks`, which hands them to the configs it loads.
export { defineConfig, script, task } from '../config/define.js';
export { CommandError } from '../model/errors.js';
export { quote } from '../model/shell/quote.js';
export { sh } from '../model/shell/shell-template.js';
export { isMain } from '../process/library/is-main.js';
export { killTree } from '../process/library/kill-tree.js';
export { isRunning } from '../process/stop/process-table.js';
export { waitForAny } from '../process/library/commands.js';
export { capture, exec, pipe, start } from '../run/functions/library-commands.js';
export { remote } from '../ssh/remote.js';
