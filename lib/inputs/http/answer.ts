import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import { gunzipSync, inflateSync } from 'node:zlib';
import { Event } from '../../event/event.ts';
import type { PluginContext } from '../../plugin/index.ts';
import type { ReceiveRun } from '../../plugin/input.ts';
import { redact } from '../../settings/redact.ts';
import { type Inflate, inflateWhole } from '../../system/inflate.ts';
import { batcher, decodeMessage, Undecodable } from '../shared/pushed.ts';
import { requestDescriber } from './fields.ts';
import type { Options } from './options.ts';
import { type Reply, type Request, refusal, TRY_AGAIN } from './request.ts';

const DECOMPRESS = new Map<string, Inflate>([
  ['gzip', gunzipSync],
  ['x-gzip', gunzipSync],
  ['deflate', inflateSync],
]);

export type Answer = (request: Request, run: ReceiveRun) => Promise<Reply>;

function sha256(data: string | Buffer): Buffer {
  return createHash('sha256').update(data).digest();
}

/** A success means that every event is queued. After any other reply, the body is still the sender's. */
export function createAnswer(options: Options, context: PluginContext): Answer {
  const { user, password, max_content_length: limit } = options;
  const codecs = new Map(options.additional_codecs.map(([type, codec]) => [type.toLowerCase(), codec]));
  const describe = requestDescriber(options, context);
  const statusCode = Number(options.response_code);
  const success = {
    statusCode,
    headers: Object.fromEntries(options.response_headers),
    body: statusCode === 204 ? '' : 'ok',
  };
  const tooLarge = refusal(413, `The body has more than ${limit} bytes (max_content_length). Send it in parts.`);

  async function isAllowed({ headers }: Request): Promise<boolean> {
    if (password === undefined) return true;
    const token = /^Basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
    if (token === undefined) return false;
    const given = sha256(Buffer.from(token, 'base64'));
    const fits = (): boolean =>
      password.reveal() !== '' && timingSafeEqual(given, sha256(`${user}:${password.reveal()}`));
    // The sender may know a new password first.
    return fits() || ((await context.refreshSecrets()) && fits());
  }

  async function bodyOf(request: Request): Promise<Buffer | Reply> {
    const encoding = request.headers['content-encoding']?.trim().toLowerCase() || 'identity';
    const decompress = DECOMPRESS.get(encoding);
    if (decompress === undefined && encoding !== 'identity') {
      return refusal(415, 'Content-Encoding must be gzip or deflate, or be left out.');
    }
    const sent = await request.body(limit);
    try {
      return (sent && decompress ? inflateWhole(decompress, sent, limit) : sent) ?? tooLarge;
    } catch (error) {
      return refusal(400, `The body is not ${encoding}: ${(error as Error).message}.`);
    }
  }

  function* eventsOf(request: Request, body: Buffer, run: ReceiveRun): Generator<Event> {
    const { 'content-type': type = '', 'idempotency-key': key } = request.headers;
    const codec = codecs.get(type.replace(/;.*/s, '').trim().toLowerCase()) ?? options.codec;
    // With the body in it, a key that is used again by mistake drops nothing.
    const requestId = key ? run.identify(key, sha256(body).toString('hex')) : randomUUID();
    const addFields = describe(request, body.length);
    for (const [data, position] of decodeMessage(codec, body)) {
      const event = Event.from(run.identify(requestId, position), data);
      addFields(event);
      yield event;
    }
  }

  return async (request, run) => {
    try {
      if (!(await isAllowed(request))) {
        return refusal(401, 'The user or the password is missing or wrong.', {
          'WWW-Authenticate': 'Basic realm="stashless"',
        });
      }
      const body = await bodyOf(request);
      if (!Buffer.isBuffer(body)) return body;
      const batch = batcher(run);
      await batch.add(eventsOf(request, body, run), 0);
      await batch.flush();
      return success;
    } catch (error) {
      if (error instanceof Undecodable) return refusal(400, redact(`The body ${error.message}.`));
      context.log.error('A request was not queued. Its sender is told to try again.', { error });
      return refusal(503, 'The events could not be queued. Send them again.', TRY_AGAIN);
    }
  };
}
