import type { Fields } from '../../event/value.ts';
import { requireVersion } from '../shared/version.ts';
import { type Message, takeOn } from './queue.ts';
import type { Session } from './session.ts';
import type { Pending } from './state.ts';

/** Tries again what `dlq redrive` has handed back. False if the poll had to stop. */
export async function readRedriven(session: Session): Promise<boolean> {
  for await (const { data, done } of session.run.redriven()) {
    requireVersion(data, 'A dead letter that was redriven to this s3 input');
    if (!(await (data.object === undefined ? retryMessage : retryObject)(data, session))) return false;
    await session.worker.save();
    await done();
  }
  return true;
}

async function retryMessage(data: Fields, session: Session): Promise<boolean> {
  return (await takeOn(session, [data as unknown as Message])) && session.worker.finishAll();
}

async function retryObject(data: Fields, { run, bucket, state, worker }: Session): Promise<boolean> {
  const stored = data.object as unknown as Pending;
  if (data.bucket !== bucket.name) {
    const reason = `s3://${data.bucket}/${stored.key} was not read, since this input reads ${bucket.name}.`;
    await run.deadLetter({ identity: stored.letter as string, code: 'other_bucket', reason, data });
    return true;
  }
  const begun = state.pending.find(({ letter }) => letter === stored.letter);
  if (begun !== undefined) return worker.finishAlone(begun);
  if (stored.isDamaged) {
    // A mended copy is a new object, and is read as any other.
    const now = await bucket.head(stored.key, run.signal);
    if (now !== undefined && now.etag !== stored.etag) return true;
  }
  state.pending.push(stored);
  return worker.finishAlone(stored);
}
