import type { Event } from '../../event/event.ts';
import { renderPart, type Template } from '../../event/sprintf.ts';
import type { PluginContext } from '../../plugin/index.ts';
import { findingLeftovers } from '../shared/references.ts';
import { DeadLetterError } from './operation.ts';

/** Gives an option its value for one event. Both throw `DeadLetterError` at a reference that the event cannot fill. */
export interface Filler {
  fill(template: Template, event: Event, option: string): string;
  /** For a value that comes straight from a field. */
  checked(value: string, option: string): string;
}

export function createFiller({ outline }: PluginContext): Filler {
  const findLeftover = findingLeftovers(outline);

  function checked(value: string, option: string): string {
    const left = findLeftover(value);
    return left === undefined ? value : failToFill(left, option);
  }

  return {
    checked,
    fill(template, event, option) {
      if (template.isConstant) return template.text;
      let text = '';
      for (const part of template.parts) text += renderPart(part, event) ?? failToFill(part.text, option);
      return checked(text, option);
    },
  };
}

export function failToFill(reference: string, option: string): never {
  const reason = `${option} needs ${reference.slice(0, 200)}, which this event lacks. Mend the option, or set the field in a filter and redrive with --refilter.`;
  throw new DeadLetterError('unresolved_reference', reason);
}
