import { ask, change, fieldPath, request } from '../api/control';
import { addNode, idsIn, record, set } from './recording';

export interface Signal {
  name: string;
  /** `R`, `RI`, `C` or `CI`. */
  space: string;
  address: string;
  /** The suffix of a register's type, such as `_f`. */
  format: string;
  isWritable: boolean;
}

export interface Device {
  name: string;
  host: string;
  port: string;
  unit: string;
  framing: string;
  signals: Signal[];
}

const SOCKETS = '/sub_Transport/mod_Sockets';
const MODBUS = '/sub_DAQ/mod_ModBus';
const PARAMETER = 'io';
const RESERVED_ATTRIBUTES = ['err'];

export const isBit = (signal: Signal) => signal.space.startsWith('C');

export const mayBeWritten = (signal: Signal) => !signal.space.endsWith('I');

function freeId(name: string, fallback: string, taken: readonly string[]) {
  const stem =
    name
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '_')
      .slice(0, 16)
      .replace(/^_|_$/g, '') || fallback;
  let id = stem;
  for (let number = 2; taken.some((each) => each.toLowerCase() === id); number++) {
    id = `${stem}_${number}`;
  }
  return id;
}

function lineOf(signal: Signal, id: string) {
  const access = signal.isWritable && mayBeWritten(signal) ? 'rw' : 'r';
  return [signal.space + (isBit(signal) ? '' : signal.format), signal.address.trim(), access, id, signal.name.trim()].join(':');
}

async function configure(device: Device, id: string, attributes: string[]) {
  const transport = await addNode(SOCKETS, 'out_', id, device.name);
  const host = device.host.trim().replace(/^[^[].*:.*:.*$/, '[$&]');
  await set(transport, '/prm/cfg/ADDR', `TCP:${host}:${device.port.trim()}`);

  const controller = await addNode(MODBUS, 'cntr_', id, device.name);
  const settings = {
    ADDR: `Sockets.${id}`,
    PROT: device.framing,
    NODE: device.unit,
    SCHEDULE: 1,
    TM_REST: 5,
    WR_MULTI: 1,
    ENABLE: 1,
    START: 1,
  };
  for (const [column, value] of Object.entries(settings)) {
    await set(controller, `/cntr/cfg/${column}`, value);
  }

  const parameter = await addNode(controller, 'prm_', PARAMETER, 'Signals');
  await set(
    parameter,
    '/prm/cfg/ATTR_LS',
    device.signals.map((signal, index) => lineOf(signal, attributes[index] ?? '')).join('\n'),
  );
  await set(parameter, '/prm/cfg/EN', 1);
  await set(controller, '/cntr/st/enSt', 1);
  await set(controller, '/cntr/st/runSt', 1);
  await record(parameter, attributes);
  return [transport, controller];
}

/**
 * Makes the transport, the controller, its parameter and the archives, starts and saves them, and gives the new tags.
 * If the station refuses a step, the device is taken away again, so that the form can be mended and sent once more.
 */
export async function addDevice(device: Device) {
  const id = freeId(device.name, 'device', [...(await idsIn(SOCKETS, 'out_')), ...(await idsIn(MODBUS, 'cntr_'))]);
  const attributes: string[] = [];
  device.signals.forEach((signal) => attributes.push(freeId(signal.name, 'signal', [...RESERVED_ATTRIBUTES, ...attributes])));
  const nodes = await configure(device, id, attributes).catch(async (error: unknown) => {
    const remove = (parent: string, prefix: string) =>
      ask(request('del', { path: fieldPath(parent, `/br/${prefix}`), id })).catch(() => undefined);
    await remove(MODBUS, 'cntr_');
    await remove(SOCKETS, 'out_');
    throw error;
  });
  for (const node of [...nodes, '/sub_Archive']) {
    await change(request('save', { path: fieldPath(node, '/obj') }));
  }
  return attributes.map((attribute) => `ModBus.${id}.${PARAMETER}.${attribute}`);
}
