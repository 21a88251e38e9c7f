import * as fc from 'fast-check';

export const number = fc
  .stringMatching(/^-?(0|[1-9]\d{0,25})(\.\d{1,22})?([eE][-+]?\d{1,3})?$/)
  .filter((it) => it !== '-0');
const tricky = fc.constantFrom('1.0', ':1.0,', '"', '\\', '\\"', '[9007199254740993]', '__proto__', '\ud800', '\uffff');
const string = fc.array(fc.oneof(tricky, fc.string({ unit: 'binary' }))).map((it) => JSON.stringify(it.join('')));
/** Compact JSON text, spelt as `stringifyJson` spells it. */
export const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { depthSize: 'small' },
    number,
    string,
    fc.constantFrom('true', 'false', 'null'),
    tie('list'),
    tie('object'),
  ),
  list: fc.array(tie('json')).map((items) => `[${items.join(',')}]`),
  // JavaScript moves keys that are integers to the front.
  object: fc
    .uniqueArray(
      fc.tuple(
        string.filter((key) => !/^"\d+"$/.test(key)),
        tie('json'),
      ),
      { selector: ([key]) => key },
    )
    .map((pairs) => `{${pairs.map((pair) => pair.join(':')).join(',')}}`),
}));
