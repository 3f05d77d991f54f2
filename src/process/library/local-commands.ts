import { commandsOn } from './commands.js';
import { localMachine } from '../local-machine.js';

export const localCommands = commandsOn(localMachine);
