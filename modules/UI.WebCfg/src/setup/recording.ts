import { ask, attribute, change, childrenOf, fieldPath, request } from '../api/control';
import type { Tag } from '../api/tags';

const ARCHIVES = '/sub_Archive';
const TABLE = '/arch/arch';
/** The table's columns before those of the archivers. */
const FIXED_COLUMNS = 2;

/** The archiver that is made for a project that has none. */
export const FIRST_ARCHIVER = { module: 'FSArch', id: '1s', settings: { NAME: 'Every second', ADDR: 'archives/1s' } };

const set = (node: string, field: string, value: string | number) =>
  change(request('set', { path: fieldPath(node, field) }, String(value)));

async function addNode(parent: string, prefix: string, id: string, name: string) {
  await change(request('add', { path: fieldPath(parent, `/br/${prefix}`), id }, name));
  return `${parent}/${prefix}${id}`;
}

async function archiversOf(parameter: string) {
  const table = await ask(request('get', { path: fieldPath(parameter, TABLE) }));
  return childrenOf(table, 'list')
    .slice(FIXED_COLUMNS)
    .map((column) => attribute(column, 'id'));
}

async function addArchiver() {
  const { module, id, settings } = FIRST_ARCHIVER;
  const archiver = await addNode(`${ARCHIVES}/mod_${module}`, 'val_', id, settings.NAME);
  await set(archiver, '/prm/cfg/ADDR', settings.ADDR);
  await set(archiver, '/prm/cfg/START', 1);
  await set(archiver, '/prm/st/st', 1);
}

/** Has attributes of a parameter recorded by every archiver, making one if the project has none. */
async function record(parameter: string, attributes: readonly string[]) {
  if ((await archiversOf(parameter)).length === 0) {
    await addArchiver();
  }
  for (const col of await archiversOf(parameter)) {
    for (const id of attributes) {
      await change(request('set', { path: fieldPath(parameter, TABLE), key_atr: id, col }, '1'));
    }
  }
}

export const recordTag = (tag: Tag) => record(tag.path ?? '', [tag.tag.slice(tag.tag.lastIndexOf('.') + 1)]);
