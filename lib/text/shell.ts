/** As one word of a command that is shown for someone to paste. */
export function shellWord(text: string): string {
  return /^[\w./:@,][\w./:@,=+-]*$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
