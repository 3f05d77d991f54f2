import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** Answers in the server's place, unless it gives `false`. */
export type Fault = (request: IncomingMessage, response: ServerResponse) => unknown;

/** A cache server on loopback that can be made to misbehave. */
export async function standIn(certificate?: { key: string; cert: string }) {
  const artifacts = new Map<string, Buffer>();
  const requests: IncomingMessage[] = [];
  const answer = async (request: IncomingMessage, response: ServerResponse) => {
    requests.push(request);
    if (state.fault && (await state.fault(request, response)) !== false) return;
    const key = /\/v8\/artifacts\/([\da-f]{64})\?/.exec(request.url ?? '')?.[1] ?? '';
    if (request.method === 'PUT') {
      await buffer(request).then(
        (body) => artifacts.set(key, body),
        () => {},
      );
      response.writeHead(202).end();
    } else {
      response.writeHead(artifacts.has(key) ? 200 : 404).end(artifacts.get(key));
    }
  };
  const server = certificate ? createSecureServer(certificate, answer) : createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `${certificate ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const state = { url, artifacts, requests, fault: undefined as Fault | undefined };
  return state;
}
