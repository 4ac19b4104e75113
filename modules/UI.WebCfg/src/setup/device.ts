import { ask, attribute, type Attributes, change, childrenOf, itemsOf, request } from '../api/control';
import type { Choice } from '../ui/Inputs';
import { DEVICES, recordRequest } from './recording';

/** Values by the id of their column or field. */
export type Cells = Record<string, string>;

/** A field of a connection or a column of a signal, as its driver describes it. */
export interface Entry {
  id: string;
  label: string;
  help: string;
  initial: string;
  /** `Kind=R;RI`: an earlier entry, and the values that it must have. */
  onlyIf: string;
  choices: Choice[];
  isSwitch: boolean;
  isRequired: boolean;
  isHidden: boolean;
  isSecret: boolean;
}

export interface Driver {
  id: string;
  name: string;
  hint: string;
  canBrowse: boolean;
  isPreferred: boolean;
  fields: Entry[];
  columns: Entry[];
}

export interface Connection {
  driver: Driver;
  fields: Cells;
}

export interface Signal {
  name: string;
  cells: Cells;
}

export interface TestResult {
  isConnected: boolean;
  text: string;
  offer?: { label: string; field: string; value: string };
}

export interface BrowsedItem {
  name: string;
  folder?: string;
  cells?: Cells;
}

const flag = (element: Element, name: string) => attribute(element, name) === 'true';

const toXml = (tag: string, cells: Cells) => Object.entries(cells).map(([id, value]) => request(tag, { id }, value));

const cellsOf = (parent: Element): Cells =>
  Object.fromEntries(childrenOf(parent, 'cell').map((cell) => [attribute(cell, 'id'), cell.textContent]));

const entryOf = (element: Element): Entry => ({
  id: attribute(element, 'id'),
  label: attribute(element, 'label'),
  help: attribute(element, 'help'),
  initial: attribute(element, 'default'),
  onlyIf: attribute(element, 'onlyIf'),
  choices: itemsOf(element),
  isSwitch: flag(element, 'switch'),
  isRequired: flag(element, 'required'),
  isHidden: flag(element, 'hidden'),
  isSecret: flag(element, 'secret'),
});

const about = (command: string, { driver, fields }: Connection, attributes: Attributes = {}, ...more: Element[]) =>
  request(command, { path: DEVICES, driver: driver.id, ...attributes }, ...toXml('field', fields), ...more);

export const defaultsOf = (entries: Entry[]): Cells => Object.fromEntries(entries.map((each) => [each.id, each.initial]));

/** The entries that apply, given the values of those before them. */
export function applicable(entries: Entry[], cells: Cells) {
  const found: Entry[] = [];
  for (const entry of entries) {
    const [id = '', allowed = ''] = entry.onlyIf.split(/=(.*)/);
    const value = found.some((each) => each.id === id) ? (cells[id] ?? '') : '';
    if (!entry.onlyIf || allowed.split(';').includes(value)) {
      found.push(entry);
    }
  }
  return found;
}

export async function listDrivers(signal: AbortSignal): Promise<Driver[]> {
  const reply = await ask(request('list', { path: DEVICES }), signal);
  return childrenOf(reply, 'driver').map((driver) => ({
    id: attribute(driver, 'id'),
    name: attribute(driver, 'name'),
    hint: attribute(driver, 'hint'),
    canBrowse: flag(driver, 'browses'),
    isPreferred: flag(driver, 'preferred'),
    fields: childrenOf(driver, 'field').map(entryOf),
    columns: childrenOf(driver, 'column').map(entryOf),
  }));
}

/** The row that the driver suggests after the last. It has none for a row that is not right yet, which is no reason to refuse. */
export async function suggestSignal(driver: Driver, last: Signal | undefined): Promise<Signal> {
  const given = applicable(driver.columns, last?.cells ?? {}).map((each) => [each.id, last?.cells[each.id] ?? ''] as const);
  const next = request('next', { path: DEVICES, driver: driver.id }, ...toXml('cell', Object.fromEntries(given)));
  const suggested = last ? await ask(next).then(cellsOf, () => ({})) : {};
  return { name: '', cells: { ...defaultsOf(driver.columns), ...suggested } };
}

export async function testConnection(connection: Connection): Promise<TestResult> {
  const reply = await ask(about('test', connection));
  const [offer] = childrenOf(reply, 'offer');
  return {
    isConnected: flag(reply, 'connected'),
    text: childrenOf(reply, 'text')[0]?.textContent ?? '',
    offer: offer && { label: attribute(offer, 'label'), field: attribute(offer, 'field'), value: offer.textContent },
  };
}

export async function browse(connection: Connection, folder: string, signal: AbortSignal) {
  const reply = await ask(about('browse', connection, { folder }), signal);
  const items = childrenOf(reply, 'item').map(
    (item): BrowsedItem => ({
      name: attribute(item, 'name'),
      folder: item.getAttribute('folder') ?? undefined,
      cells: item.children.length > 0 ? cellsOf(item) : undefined,
    }),
  );
  return { folder, items, hasMore: flag(reply, 'more') };
}

/** Has the station make, record, save and start the device, or none of that, and gives the new tags. */
export async function addDevice(name: string, connection: Connection, signals: Signal[]) {
  const points = signals.map((signal) => request('point', { name: signal.name }, ...toXml('cell', signal.cells)));
  const reply = await change(about('add', connection, { name }, ...points, recordRequest()));
  return childrenOf(reply, 'tag').map((tag) => tag.textContent);
}
