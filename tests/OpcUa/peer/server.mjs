// node-opcua's server, for Ferrule's client and for the benchmark.
import * as ua from 'node-opcua';
import { certificates } from './common.mjs';
import * as sets from './variables.mjs';

const variables = {};
let server;
let released = 0;

/** The options are `capabilities`, `maxMessageSize`, and `sets`: the further sets of variables to add. */
export async function start(port, counters = 0, options = {}) {
  server = new ua.OPCUAServer({
    port,
    host: '127.0.0.1',
    hostname: '127.0.0.1',
    serverCertificateManager: certificates('server-pki'),
    userCertificateManager: certificates('user-pki'),
    securityPolicies: ['None', 'Basic256Sha256', 'Aes256_Sha256_RsaPss', 'Basic128Rsa15'].map((name) => ua.SecurityPolicy[name]),
    userManager: { isValidUser: (user, password) => user === 'anna' && password === 'Secret-1' },
    serverCapabilities: { maxMonitoredItems: 100_000, maxMonitoredItemsPerSubscription: 100_000, ...options.capabilities },
    transportSettings: options.maxMessageSize && {
      adjustTransportLimits: () => ({
        receiveBufferSize: 65_535,
        sendBufferSize: 65_535,
        maxMessageSize: options.maxMessageSize,
        maxChunkCount: 256,
      }),
    },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const namespace = space.registerNamespace('urn:test:plant');
  const componentOf = namespace.addObject({ organizedBy: space.rootFolder.objects, browseName: 'Tank', nodeId: 's=Tank' });
  const add = (browseName, dataType, value, more) => {
    variables[browseName] = namespace.addVariable({ componentOf, browseName, nodeId: `s=${browseName}`, dataType, ...more });
    if (value !== undefined) {
      set(browseName, value);
    }
    return variables[browseName];
  };
  space.installHistoricalDataNode(add('Level', 'Double', 1.5));
  add('Speed', 'Int16', -7);
  add('Pump on', 'Boolean', true);
  add('Serial', 'String', 'A-1', { accessLevel: 'CurrentRead' });
  for (const name of options.sets ?? []) {
    await sets[name]({ space, namespace, add });
  }

  const counting = Array.from({ length: counters }, (_, index) => add(`c${index}`, 'Double', 0));
  setInterval(() => counting.forEach((each) => each.setValueFromSource({ dataType: 'Double', value: Math.random() })), 1000);
  await server.start();
}

export const stop = () => server.shutdown(0);

export function set(name, value, status = 'Good', time = Date.now()) {
  const variable = variables[name];
  const [code, bits] = status.split('|');
  const statusCode = ua.getStatusCodeFromCode(ua.StatusCodes[code].value + Number(bits ?? 0));
  variable.setValueFromSource(toVariant(variable, value), statusCode, new Date(time));
}

function toVariant(variable, value) {
  if (value?.dataType) {
    return value;
  }
  const dataType = variable.getBasicDataType();
  const arrayType = ['Scalar', 'Array', 'Matrix'][Math.max(0, variable.valueRank)];
  const build = (fields) => variable.addressSpace.constructExtensionObject(variable.dataType, fields);
  const built = dataType === ua.DataType.ExtensionObject && (Array.isArray(value) ? value.map(build) : build(value));
  const dimensions = arrayType === 'Matrix' ? variable.arrayDimensions : undefined;
  return { dataType, arrayType, value: built || value, dimensions };
}

export function get(name) {
  const { value } = variables[name].readValue().value;
  return ArrayBuffer.isView(value) ? value.join(' ') : value;
}

export const subscriptions = () => server.engine.currentSubscriptionCount;

/** Makes a variable's history come in these pages of `[milliseconds, value]`. A page that is null fails. */
export function pageHistory(name, pages) {
  variables[name].historyRead = async (context, details, range, encoding, { continuationPoint, releaseContinuationPoints }) => {
    const index = continuationPoint?.[0] ?? 0;
    released += releaseContinuationPoints ? 1 : 0;
    if (releaseContinuationPoints || !pages[index]) {
      return new ua.HistoryReadResult({ statusCode: ua.StatusCodes[releaseContinuationPoints ? 'Good' : 'BadDeviceFailure'] });
    }
    const dataValues = pages[index].map(
      ([time, value]) => new ua.DataValue({ sourceTimestamp: new Date(time), value: { dataType: 'Double', value } }),
    );
    return new ua.HistoryReadResult({
      historyData: new ua.HistoryData({ dataValues }),
      continuationPoint: index + 1 < pages.length ? Buffer.from([index + 1]) : undefined,
    });
  };
}

export const releases = () => released;

export const tokens = () => Math.max(...server.endpoints[0].getChannels().map((channel) => channel.securityTokenCount));
