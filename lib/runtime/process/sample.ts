import type { Event } from '../../event/event.ts';
import { sizeOf } from '../../event/lazy-copy.ts';
import { eventJson } from '../../event/shown.ts';
import type { LoadedOutput } from '../../pipeline/pipeline.ts';
import { SAMPLE_SIZE, type SampleOffer } from '../../telemetry/sample.ts';
import { type Owed, type Ticket, ticketOf } from './ticket.ts';

const MAX_PARTS = 10;
/** An offer keeps its event in memory, and ten of the largest would fill the function. */
const MAX_SIZE = 1024 * 1024;

/** Keeps hold of what becomes of a slice's first events. The work does not grow with the slice. */
export class SliceSample {
  readonly #parts = new Map<Ticket, { events: Event[]; isCut: boolean; owed: Owed[] }>();
  readonly #routes: [output: string, events: readonly Event[]][] = [];

  constructor(events: readonly Event[]) {
    for (const event of events.slice(0, SAMPLE_SIZE)) {
      if (sizeOf(event.fields, MAX_SIZE) + sizeOf(event.metadata, MAX_SIZE) >= MAX_SIZE) break;
      const ticket = ticketOf(event);
      if (!ticket.message.envelope.filtered) this.#parts.set(ticket, { events: [], isCut: false, owed: [] });
    }
  }

  /** Filters keep the order of events, so those of the sample come first. */
  add(filtered: readonly Event[], routes: ReadonlyMap<LoadedOutput, readonly Event[]>, owed: readonly Owed[]): void {
    const kept = new Set<Event>();
    let seen = 0;
    for (; seen < filtered.length; seen++) {
      const event = filtered[seen] as Event;
      const parts = this.#parts.get(ticketOf(event));
      if (parts === undefined) break;
      if (parts.events.length === MAX_PARTS) parts.isCut = true;
      else {
        parts.events.push(event);
        kept.add(event);
      }
    }
    if (kept.size > 0) {
      for (const [{ name }, list] of routes)
        this.#routes.push([name, list.slice(0, seen).filter((it) => kept.has(it))]);
    }
    for (const it of owed) {
      const parts = this.#parts.get(it.ticket);
      if (parts !== undefined && parts.owed.length < MAX_PARTS) parts.owed.push(it);
    }
  }

  offers(): SampleOffer[] {
    const at = Date.now();
    return Array.from(this.#parts, ([{ message, index }, { events, isCut, owed }]) => () => ({
      at,
      before: eventJson(message.original(index)),
      after: events.map((event) => ({
        event: eventJson(event),
        outputs: this.#routes.flatMap(([name, list]) => (list.includes(event) ? [name] : [])),
      })),
      isCut,
      undelivered: owed.map(({ status, plugin, reason }) => ({ status, plugin, reason })),
    }));
  }
}
