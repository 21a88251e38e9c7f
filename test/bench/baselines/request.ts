import { Agent, request } from 'node:http';

const agent = new Agent({ keepAlive: true });
const { ES_HOSTS, ES_AUTHORIZATION: authorization = '' } = process.env;

/** A buffer is a body that is gzipped already. */
// biome-ignore lint/suspicious/noExplicitAny: a reply is whatever the engine sends
export function ask(method: string, path: string, body?: object | string): Promise<any> {
  const isZipped = Buffer.isBuffer(body);
  const text = typeof body === 'object' && !isZipped ? JSON.stringify(body) : (body ?? '');
  const headers = { authorization, 'content-type': 'application/json', 'content-length': Buffer.byteLength(text) };
  if (isZipped) headers['content-encoding'] = 'gzip';
  return new Promise((resolve, reject) => {
    request(ES_HOSTS + path, { method, agent, headers }, (response) => {
      const chunks: Buffer[] = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => resolve(JSON.parse(Buffer.concat(chunks).toString())));
    })
      .on('error', reject)
      .end(text);
  });
}
