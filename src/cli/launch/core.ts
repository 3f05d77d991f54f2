// The entry of the bundle, which both the command and the library load.
export * as library from '../../index.js';
export { main } from '../main.js';
