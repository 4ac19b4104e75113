// Further sets of variables for node-opcua's server.
import { clearInterval } from 'node:timers';
import * as ua from 'node-opcua';

const HOUR = 3_600_000;
const array = (...arrayDimensions) => ({ valueRank: arrayDimensions.length, arrayDimensions });
const typeId = (name) => ua.resolveNodeId(ua.DataTypeIds[name]);
const field = (name, type, more) => ({ name, dataType: type.nodeId ?? typeId(type), valueRank: -1, ...more });

export async function parts({ space, namespace, add }) {
  const define = (browseName, partialDefinition) => {
    const type = namespace.createDataType({ browseName, subtypeOf: 'Structure', isAbstract: false, partialDefinition });
    const encoding = namespace.addObject({ browseName: { name: 'Default Binary', namespaceIndex: 0 } });
    type.addReference({ referenceType: 'HasEncoding', nodeId: encoding.nodeId });
    return type;
  };
  const limits = define('Limits', [field('Low', 'Float'), field('High', 'Float')]);
  const motor = define('Motor', [
    field('Name', 'String'),
    field('Note', 'String', { isOptional: true }),
    field('Delay', 'Duration'),
    field('Trim', 'Int16', { isOptional: true }),
    field('Limits', limits),
    field('Stages', limits, { valueRank: 1 }),
    field('Speed', 'Int32'),
  ]);

  // node-opcua has made its table of types before these existed.
  delete space.$$extraDataTypeManager;
  await ua.ensureDatatypeExtracted(space);
  const sample = (speed, more) => ({
    name: 'M',
    delay: 250,
    limits: { low: 0.1, high: 2.1 },
    stages: [{ low: 1, high: 2 }, { low: 3, high: 4 }],
    speed,
    ...more,
  });
  add('Motor', motor, sample(1450, { trim: -3 }));
  add('Motors', motor, [sample(10), sample(20, { note: 'spare' })], array(2));
  add('Span', 'Range', { low: 1, high: 9 });
  const bound = add('Bound', limits, { low: 5, high: 6 });
  bound.bindExtensionObject(space.constructExtensionObject(limits, { low: 5, high: 6 }), { createMissingProp: true });
  add('Arr', 'Double', [1.5, 2.5, 3.5], array(3));
  add('Grid', 'Int16', [1, 2, 3, 4, 5, 6], array(2, 3));
  add('Own', 'Double', [1, 2], array(2));
  add('Own[1]', 'Double', 77);
  const careless = add('Careless', 'Double', [1, 2], array(2));
  const read = careless.readValue.bind(careless);
  careless.readValue = (context) => read(context);
}

export function numbers({ space, namespace, add }) {
  add('Single', 'Float', 2.1);
  add('Large', 'Int64', [0x20_0000, 1]);
  add('Energy', 'UInt64', [0xffff_ffff, 0xffff_fff0]);
  add('Padded', 'String', 'Größe\0\0');
  add('Any', 'Number', { dataType: 'Int32', value: 5 });
  const derived = namespace.createDataType({ browseName: 'Delay', subtypeOf: space.findDataType('Duration'), isAbstract: false });
  for (const [name, type] of [['Wait', 'Duration'], ['Delay', derived]]) {
    add(name, type).setValueFromSource({ dataType: 'Double', value: 0 }, ua.StatusCodes.BadWaitingForInitialData);
  }
  add('Slow', 'Double', undefined, { minimumSamplingInterval: 1000, value: { refreshFunc() {} } });
}

export function longIds({ add }) {
  for (let index = 0; index < 200; index++) {
    add(`n${index}`, 'Double', index, { nodeId: `s=${'x'.repeat(400)}${index}`, displayName: 'y'.repeat(400) });
  }
  add('Blob', 'String', 'z'.repeat(100_000));
}

export function clocks({ space, add }) {
  const started = Date.now();
  const times = {
    Behind: () => Date.now() - 2 * HOUR,
    Ahead: () => Date.now() + 2 * HOUR,
    Frozen: () => started - 24 * HOUR,
    Unset: () => Date.now() - started + 1000,
  };
  for (const [name, time] of Object.entries(times)) {
    const variable = add(name, 'Double');
    space.installHistoricalDataNode(variable);
    const count = () =>
      variable.setValueFromSource({ dataType: 'Double', value: Date.now() / 1000 }, ua.StatusCodes.Good, new Date(time()));
    const timer = setInterval(count, 200);
    space.registerShutdownTask(() => clearInterval(timer));
    count();
  }
  const monthAgo = new Date(started - 720 * HOUR);
  add('SetPoint', 'Double').setValueFromSource({ dataType: 'Double', value: 55 }, ua.StatusCodes.Good, monthAgo);
}
