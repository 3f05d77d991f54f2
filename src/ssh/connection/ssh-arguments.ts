import { hostArguments } from '../../model/host.js';
import type { Host } from '../../model/project.js';
import { askSsh } from './ssh-process.js';

const CONNECT_TIMEOUT_S = 20;
/** The timeout also runs while a jump host waits for its password to be typed. */
const PROMPTED_JUMP_TIMEOUT_S = 120;
const KEEP_ALIVE_S = 10;

/** A user's own values for these would break the master. Not every OpenSSH has them all. */
const NEUTRALISED = {
  controlpersist: 'no',
  remotecommand: 'none',
  sessiontype: 'default',
  stdinnull: 'no',
  forkafterauthentication: 'no',
};

/**
 * Asks ssh what the user's config says of this host, and fills in only what it leaves open. The
 * caller adds the control socket and the command.
 */
export async function masterArguments(
  host: Host,
  { atTerminal, signal }: { atTerminal: boolean; signal: AbortSignal },
) {
  const given = hostArguments(host);
  const settings = parseSettings(await askSsh(['-G', ...given, '--', host.host], signal));
  const isBatch = settings.get('batchmode') === 'yes';
  const jumps = settings.has('proxyjump') || settings.has('proxycommand');
  const mayPrompt = atTerminal && !isBatch;

  const defaults: string[] = [];
  if ((settings.get('connecttimeout') ?? 'none') === 'none') {
    defaults.push(
      `-oConnectTimeout=${mayPrompt && jumps ? PROMPTED_JUMP_TIMEOUT_S : CONNECT_TIMEOUT_S}`,
    );
  }
  // Debian's ssh turns the default of 0 into 300 under BatchMode.
  const keepAlive = settings.get('serveraliveinterval');
  if (keepAlive === '0' || (isBatch && keepAlive === '300')) {
    defaults.push(`-oServerAliveInterval=${KEEP_ALIVE_S}`);
  }
  const fixed = Object.entries(NEUTRALISED)
    .filter(([name]) => settings.has(name))
    .map(([name, value]) => `-o${name}=${value}`);
  // The first value that ssh is given for an option wins.
  return { args: [...fixed, ...given, ...defaults], mayPrompt };
}

/** With these arguments, ssh works through a master and never connects by itself. */
export function clientArguments(socket: string): string[] {
  return ['-F', '/dev/null', '-S', socket, '-oProxyCommand=false'];
}

function parseSettings(text: string): Map<string, string> {
  const lines = [...text.matchAll(/^(\S+) (.*)$/gm)];
  return new Map(lines.map(([, name = '', value = '']) => [name, value]));
}
