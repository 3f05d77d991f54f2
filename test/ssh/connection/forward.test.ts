import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type ListenOptions } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { Forward, Forwarding } from '../../../src/ssh/remote.js';
import { lacks } from '../../harness/prerequisites.js';
import { remoteHost } from '../remote-host.js';

async function greeter(where: ListenOptions) {
  const server = createServer((socket) => socket.end('hello')).listen(where);
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return where.path ?? (server.address() as AddressInfo).port;
}

function hear({ address, port }: Forward): Promise<string> {
  return text(port === undefined ? connect(address) : connect(port, '127.0.0.1'));
}

describe.skipIf(lacks('sshd'))('forward', () => {
  it.each(['local', 'remote'])('joins ports and sockets from a %s listener', async (side) => {
    const { network, web } = await remoteHost();
    const targets = [
      await greeter({ port: 0, host: '127.0.0.1' }),
      await greeter({ path: network.path('target') }),
    ];
    for (const target of targets) {
      for (const listener of [0, network.path('a: socket')]) {
        const forward = await web.forward(
          side === 'local'
            ? { local: listener, toRemote: target }
            : { remote: listener, toLocal: target },
        );
        expect(forward.address).toBe(listener || `127.0.0.1:${forward.port}`);
        expect(await hear(forward)).toBe('hello');
        await forward.close();
        await expect(hear(forward)).rejects.toThrow(listener ? 'ENOENT' : 'ECONNREFUSED');
      }
    }
  });

  it('removes its sockets when the link drops', async () => {
    const { network, host, web } = await remoteHost();
    const target = await greeter({ path: network.path('target') });
    const sockets = [network.path('here'), network.path('there')] as const;
    await web.forward({ local: sockets[0], toRemote: target });
    await web.forward({ remote: sockets[1], toLocal: target });
    await web.exec('true');
    expect(sockets.filter(existsSync)).toEqual(sockets);
    host.dropLinks();
    await expect.poll(() => sockets.filter(existsSync)).toEqual([]);
  });

  it('says what is wrong', async () => {
    const { web } = await remoteHost();
    const taken = await greeter({ port: 0, host: '127.0.0.1' });
    const refusal = (forwarding: object) => expect(web.forward(forwarding as Forwarding)).rejects;
    await refusal({ local: taken, toRemote: taken }).toThrow('address already in use');
    await refusal({ remote: taken, toLocal: taken }).toThrow(`listen at 127.0.0.1:${taken} on web`);
    await refusal({ local: 0, remote: taken }).toThrow('takes { local, toRemote } or');
    await refusal({ local: 70_000, toRemote: taken }).toThrow('70000 is not a port');
    await refusal({ remote: './socket', toLocal: taken }).toThrow('give an absolute path');
  });
});
