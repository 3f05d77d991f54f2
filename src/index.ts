export { CommandError } from './model/errors.js';
export { quote } from './model/quote.js';
export { sh } from './model/shell-template.js';
