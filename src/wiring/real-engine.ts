import { starterOn } from '../process/library/commands.js';
import { signalsHandled } from '../process/stop/interrupts.js';
import { localMachine } from '../process/local-machine.js';
import { hasTerminal } from '../process/terminal/terminal-state.js';
import { ownStream } from '../process/output/own-streams.js';
import type { Engine } from '../run/engine.js';

export const realEngine: Engine = {
  start: starterOn(localMachine),
  print: (stream, chunk) => ownStream(stream).write(chunk),
  beforeStart: () => (hasTerminal() ? signalsHandled() : undefined),
  async connect(host) {
    const { connect } = await import('../ssh/connection/connection.js');
    const connection = connect(host);
    return { ...connection, start: starterOn(connection.machine) };
  },
};
