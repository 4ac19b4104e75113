// node-opcua's server, for Ferrule's client and for the benchmark.
import * as ua from 'node-opcua';
import { certificates } from './common.mjs';

const variables = {};
let server;

export async function start(port, counters = 0) {
  server = new ua.OPCUAServer({
    port,
    host: '127.0.0.1',
    hostname: '127.0.0.1',
    serverCertificateManager: certificates('server-pki'),
    userCertificateManager: certificates('user-pki'),
    securityPolicies: ['None', 'Basic256Sha256', 'Aes256_Sha256_RsaPss', 'Basic128Rsa15'].map((name) => ua.SecurityPolicy[name]),
    userManager: { isValidUser: (user, password) => user === 'anna' && password === 'Secret-1' },
    serverCapabilities: { maxMonitoredItems: 100_000, maxMonitoredItemsPerSubscription: 100_000 },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const namespace = space.registerNamespace('urn:test:plant');
  const componentOf = namespace.addObject({ organizedBy: space.rootFolder.objects, browseName: 'Tank', nodeId: 's=Tank' });
  const add = (browseName, dataType, value, more) => {
    variables[browseName] = namespace.addVariable({ componentOf, browseName, nodeId: `s=${browseName}`, dataType, ...more });
    variables[browseName].setValueFromSource({ dataType, value });
    return variables[browseName];
  };
  space.installHistoricalDataNode(add('Level', 'Double', 1.5));
  add('Speed', 'Int16', -7);
  add('Pump on', 'Boolean', true);
  add('Serial', 'String', 'A-1', { accessLevel: 'CurrentRead' });

  const counting = Array.from({ length: counters }, (_, index) => add(`c${index}`, 'Double', 0));
  setInterval(() => counting.forEach((each) => each.setValueFromSource({ dataType: 'Double', value: Math.random() })), 1000);
  await server.start();
}

export const stop = () => server.shutdown(0);

export function set(name, value, status = 'Good', time = Date.now()) {
  const dataType = variables[name].getBasicDataType();
  variables[name].setValueFromSource({ dataType, value }, ua.StatusCodes[status], new Date(time));
}

export const get = (name) => variables[name].readValue().value.value;

export const tokens = () => Math.max(...server.endpoints[0].getChannels().map((channel) => channel.securityTokenCount));
