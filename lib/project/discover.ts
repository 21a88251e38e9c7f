import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PIPELINE_ID } from '../settings/declarations/core.ts';
import { type SettingEntry, SettingsError } from '../settings/entries.ts';
import { displayPath } from '../text/path.ts';
import { ProjectError, visibleNames } from './sources.ts';

/** The settings that each pipeline has of its own: from pipelines.yml, or else from the names in pipelines/. */
export async function discoverPipelines(root: string, settingsFolder: string): Promise<SettingEntry[][]> {
  const listed = await fromPipelinesFile(join(settingsFolder, 'pipelines.yml'), join(root, 'pipelines'));
  return listed.length > 0 ? listed : fromFolder(join(root, 'pipelines'));
}

async function fromPipelinesFile(file: string, folder: string): Promise<SettingEntry[][]> {
  if (!existsSync(file)) return [];
  const { readPipelinesFile } = await import('../settings/yaml-entries.ts');
  return readPipelinesFile(file).map(({ from, entries }) => {
    const id = entries.find(({ name }) => name === 'pipeline.id')?.value;
    if (id === undefined) throw new SettingsError([`${from}: each pipeline needs a pipeline.id.`]);
    if (entries.some(({ name }) => name === 'path.config' || name === 'config.string')) return entries;
    const path = [join(folder, `${id}.conf`), join(folder, `${id}`)].find((it) => existsSync(it));
    if (path !== undefined) return [...entries, { name: 'path.config', value: path, from }];
    throw new SettingsError([`${from}: ${id} needs path.config, config.string, or the file pipelines/${id}.conf.`]);
  });
}

/** Each .conf file is a pipeline, and so is each folder of them. */
function fromFolder(folder: string): SettingEntry[][] {
  if (!existsSync(folder)) return [];
  const isConf = (name: string): boolean => /\.conf$/i.test(name);
  return visibleNames(folder).flatMap((name) => {
    const path = join(folder, name);
    if (!(statSync(path).isDirectory() ? visibleNames(path).some(isConf) : isConf(name))) return [];
    const id = name.replace(/\.conf$/i, '');
    const from = displayPath(path);
    if (!PIPELINE_ID.test(id)) {
      throw new ProjectError(
        `${from}: a pipeline is named after its file. Use only letters, digits, "_", "-" and ".".`,
      );
    }
    return [
      [
        { name: 'pipeline.id', value: id, from },
        { name: 'path.config', value: path, from },
      ],
    ];
  });
}
