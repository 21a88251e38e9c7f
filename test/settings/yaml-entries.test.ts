import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readPipelinesFile, readSettingsFile } from '../../lib/settings/yaml-entries.ts';
import { folderWith } from '../support/folder.ts';

test.each([
  [readSettingsFile, 'log.level:\u00a0info', 'Line 1 has U+00A0'],
  [readSettingsFile, 'log.level: info\nnode.name:\u202fa\napi.enabled: true', 'Line 2 has U+202F'],
  [readPipelinesFile, '-\u00a0pipeline.id: a', 'Line 1 has U+00A0'],
])('a no-break space in the syntax is named (%#)', (read, text, message) => {
  expect(() => read(join(folderWith({ 'a.yml': text }), 'a.yml'))).toThrow(message);
});
