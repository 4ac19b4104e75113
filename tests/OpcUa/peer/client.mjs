// node-opcua's client, as steps against a Ferrule station.
import assert from 'node:assert/strict';
import * as ua from 'node-opcua';
import * as types from 'node-opcua-types';
import { certificates, until } from './common.mjs';

const { AttributeIds, DataType, TimestampsToReturn } = ua;
const HAND = 'ns=2;s=Simulator.gen.hand.value';
const NOISE = 'ns=2;s=Simulator.gen.noise.value';
const START = Date.UTC(2026, 0, 1);

const clientCertificateManager = certificates('client-pki');
const at = (second) => new Date(START + second * 1000);
const double = (value) => ({ dataType: DataType.Double, value });
const write = async (nodeId, value) => (await session.write({ nodeId, attributeId: AttributeIds.Value, value: { value } })).name;
const read = (nodeId, attributeId = AttributeIds.Value) => session.read({ nodeId, attributeId });
const send = (request) =>
  new Promise((resolve, reject) =>
    session.performMessageTransaction(request, (error, response) => (error ? reject(error) : resolve(response))),
  );

let client;
let session;
let renewals;
let watched;

export async function connect(url, policy, mode, userName, password, reconnects = false, keyLife = 4000) {
  await client?.disconnect();
  client = ua.OPCUAClient.create({
    clientCertificateManager,
    securityPolicy: ua.SecurityPolicy[policy],
    securityMode: ua.MessageSecurityMode[mode],
    connectionStrategy: { maxRetry: reconnects ? 1000 : 0, initialDelay: 100, maxDelay: 200 },
    defaultSecureTokenLifetime: keyLife,
    defaultTransactionTimeout: 60_000,
    endpointMustExist: false,
  });
  renewals = 0;
  client.on('security_token_renewed', () => renewals++);
  try {
    await client.connect(url);
    session = await client.createSession(userName ? { type: ua.UserTokenType.UserName, userName, password } : undefined);
    return 'connected';
  } catch (error) {
    return error.message;
  }
}

export const set = (value) => write(HAND, double(value));

export async function browse() {
  const names = async (nodeId, requestedMaxReferencesPerNode = 0) => {
    session.requestedMaxReferencesPerNode = requestedMaxReferencesPerNode;
    const asked = { nodeId, referenceTypeId: 'HierarchicalReferences', includeSubtypes: true, resultMask: 63 };
    const { references } = await ua.browseAll(session, asked);
    return references.map((each) => each.browseName.name);
  };
  assert.deepEqual(await names('i=85'), ['Server', 'Tags', 'Groups']);
  assert.deepEqual(await names('ns=2;s=folder:Simulator.gen', 1), ['hand', 'noise']);
  assert.deepEqual(await names('ns=2;s=group:Plant/Tank'), ['value']);

  const find = (path) => session.translateBrowsePath(ua.makeBrowsePath('i=85', path));
  const tag = '/2:Tags/2:Simulator/2:gen/2:hand.2:value';
  assert.equal((await find(tag)).targets[0].targetId.toString(), HAND);
  assert.equal((await find('/2:Tags/2:Absent')).statusCode.name, 'BadNoMatch');
  const range = (await read((await find(`${tag}.EURange`)).targets[0].targetId)).value.value;
  const unit = (await read((await find(`${tag}.EngineeringUnits`)).targets[0].targetId)).value.value;
  assert.deepEqual([range.low, range.high, unit.displayName.text], [0, 200, 'bar']);
  assert.equal((await read('i=2256')).value.value.buildInfo.productName, 'Ferrule');
  assert.equal((await session.registerNodes([HAND]))[0].toString(), HAND);
}

export async function readAndWrite() {
  assert.equal(await set(42.5), 'Good');
  const value = await read('ns=2;s=HS1');
  assert.deepEqual([value.value.value, value.statusCode.name], [42.5, 'Good']);
  assert.ok(Math.abs(value.sourceTimestamp - Date.now()) < 60_000);
  assert.equal((await read(HAND, AttributeIds.UserAccessLevel)).value.value, 3);
  assert.equal((await read('ns=2;s=absent')).statusCode.name, 'BadNodeIdUnknown');
  assert.equal(await write(HAND, { dataType: DataType.String, value: '1' }), 'BadTypeMismatch');
  assert.equal(await write(NOISE, double(1)), 'BadNotWritable');
  assert.equal(await set(500), 'BadDeviceFailure');

  // Both of these take several chunks.
  const many = await session.read(Array.from({ length: 9000 }, () => ({ nodeId: HAND, attributeId: AttributeIds.Value })));
  assert.equal(many.filter((each) => each.value.value === 42.5).length, 9000);
}

async function monitor(nodeId, attributeId, settings) {
  const subscription = await session.createSubscription2({
    requestedPublishingInterval: 50,
    requestedMaxKeepAliveCount: 10,
    requestedLifetimeCount: 2000,
    publishingEnabled: true,
  });
  const seen = [];
  const item = ua.ClientMonitoredItem.create(subscription, { nodeId, attributeId }, settings, TimestampsToReturn.Both);
  item.on('changed', (change) => seen.push(change));
  await new Promise((resolve, reject) => item.once('initialized', resolve).once('err', (text) => reject(new Error(text))));
  return { subscription, item, seen };
}

export async function subscribe() {
  await set(10);
  const filter = new ua.DataChangeFilter({ trigger: 1, deadbandType: ua.DeadbandType.Percent, deadbandValue: 2.5 });
  const { subscription, item, seen } = await monitor(HAND, AttributeIds.Value, { samplingInterval: 0, queueSize: 5, filter });
  const plain = await monitor(HAND, AttributeIds.Value, { samplingInterval: 0, queueSize: 5 });
  for (const value of [10, 14, 16]) {
    await set(value);
    await until(() => plain.seen.at(-1)?.value.value === value);
  }
  await until(() => seen.length === 2);
  assert.deepEqual(seen.map((each) => each.value.value), [10, 16]);
  assert.equal((await item.modify({ samplingInterval: 120, queueSize: 2 })).revisedSamplingInterval, 150);
  await assert.rejects(monitor(NOISE, AttributeIds.Value, { filter }), /BadDeadbandFilterInvalid/);
  await item.terminate();
  await Promise.all([subscription.terminate(), plain.subscription.terminate()]);
}

/** By bare requests, since the library would acknowledge every message at once. */
export async function republish() {
  const { subscriptionId } = await send(
    new ua.CreateSubscriptionRequest({ requestedPublishingInterval: 500, requestedLifetimeCount: 200, publishingEnabled: true }),
  );
  const requestedParameters = { clientHandle: 7, samplingInterval: 50, queueSize: 2, discardOldest: true };
  const itemsToCreate = [{ itemToMonitor: { nodeId: NOISE, attributeId: 13 }, monitoringMode: 2, requestedParameters }];
  await send(new ua.CreateMonitoredItemsRequest({ subscriptionId, timestampsToReturn: 2, itemsToCreate }));
  let message;
  const values = () => message.notificationData[0]?.monitoredItems.map((each) => each.value) ?? [];
  await until(async () => {
    message = (await send(new ua.PublishRequest({}))).notificationMessage;
    return values()[0]?.statusCode.hasOverflowBit;
  });
  assert.equal(values().length, 2);

  const again = () => send(new ua.RepublishRequest({ subscriptionId, retransmitSequenceNumber: message.sequenceNumber }));
  assert.equal((await again()).notificationMessage.toString(), message.toString());
  const subscriptionAcknowledgements = [{ subscriptionId, sequenceNumber: message.sequenceNumber }];
  assert.equal((await send(new ua.PublishRequest({ subscriptionAcknowledgements }))).results[0].name, 'Good');
  await assert.rejects(again(), /BadMessageNotAvailable/);
  await send(new ua.DeleteSubscriptionsRequest({ subscriptionIds: [subscriptionId] }));
  await assert.rejects(send(new ua.PublishRequest({})), /BadNoSubscription/);
}

export async function history() {
  const nodeId = 'ns=2;s=Simulator.gen.noise.value';
  const update = async (details) => (await send(new types.HistoryUpdateRequest({ historyUpdateDetails: [details] }))).results[0];
  const put = async (performInsertReplace, pairs) => {
    const updateValues = pairs.map(([second, value]) => ({ sourceTimestamp: at(second), value: double(value) }));
    const result = await update(new types.UpdateDataDetails({ nodeId, performInsertReplace, updateValues }));
    return result.operationResults.map((each) => each.name).join() || result.statusCode.name;
  };
  const ask = async (historyReadDetails, continuationPoint) => {
    const nodesToRead = [{ nodeId, continuationPoint }];
    return (await send(new ua.HistoryReadRequest({ historyReadDetails, timestampsToReturn: 0, nodesToRead }))).results[0];
  };
  const numbers = (result) => result.historyData.dataValues.map((each) => each.value.value);
  const raw = (from, to, more = {}) =>
    new types.ReadRawModifiedDetails({ startTime: at(from), endTime: at(to), returnBounds: false, ...more });

  if ((await put(1, [[0, 0]])) === 'BadUserAccessDenied') {
    return 'refused';
  }
  assert.equal(await put(1, [[0, 9], [1, 10], [2, 99], [3, 30], [4, 40]]), `BadEntryExists${',GoodEntryInserted'.repeat(4)}`);
  assert.equal(await put(2, [[2, 20], [7, 70]]), 'GoodEntryReplaced,BadNoEntryExists');
  assert.deepEqual(numbers(await ask(raw(0, 4))), [0, 10, 20, 30]);
  assert.deepEqual(numbers(await ask(raw(4, 1))), [40, 30, 20]);
  assert.deepEqual(numbers(await ask(raw(0.5, 2.5, { returnBounds: true }))), [0, 10, 20, 30]);

  const paged = raw(0, 5, { numValuesPerNode: 3 });
  const first = await ask(paged);
  assert.deepEqual([numbers(first), numbers(await ask(paged, first.continuationPoint))], [[0, 10, 20], [30, 40]]);
  assert.equal((await ask(paged, first.continuationPoint)).statusCode.name, 'BadContinuationPointInvalid');

  const modified = await ask(raw(2, 3, { isReadModified: true }));
  const changes = modified.historyData.modificationInfos.map((each) => `${each.updateType} ${each.userName}`);
  assert.deepEqual(changes, ['1 root', '2 root']);
  assert.deepEqual(numbers(modified), [99, 99]);
  assert.deepEqual(numbers(await ask(new types.ReadAtTimeDetails({ reqTimes: [at(2.5), at(1)] }))), [25, 10]);
  for (const [name, expected] of [['Average', [5, 25]], ['Maximum', [10, 30]], ['TimeAverage', [10, 30]], ['Count', [2, 2]]]) {
    const result = await session.readAggregateValue({ nodeId }, at(0), at(4), ua.AggregateFunction[name], 2000);
    assert.deepEqual(numbers(result).map((each) => (Array.isArray(each) ? each[1] : each)), expected, name);
  }

  await update(new types.DeleteRawModifiedDetails({ nodeId, isDeleteModified: false, startTime: at(0), endTime: at(2) }));
  await update(new types.DeleteAtTimeDetails({ nodeId, reqTimes: [at(3)] }));
  assert.deepEqual(numbers(await ask(raw(0, 9))), [20, 40]);
  return 'done';
}

export async function alarms() {
  const fields = ['EventId', 'EventType', 'SourceName', 'Severity', 'ActiveState.Id', 'AckedState.Id', 'Retain', 'Comment'];
  const filter = ua.constructEventFilter(fields, ua.ofType('AlarmConditionType'));
  await set(95);
  const { subscription, seen } = await monitor('i=2253', AttributeIds.EventNotifier, { queueSize: 10, filter });
  const events = () => seen.map((event) => Object.fromEntries(fields.map((name, index) => [name, event[index].value])));
  assert.equal((await ua.callConditionRefresh(session, subscription.subscriptionId)).name, 'Good');
  await until(() => events().at(-1)?.EventType.value === 2788);
  assert.deepEqual(events().map((each) => each.EventType.value), [2787, 2915, 2788]);

  const active = events()[1];
  assert.deepEqual([active.SourceName, active['ActiveState.Id'], active['AckedState.Id']], [HAND.slice(7), true, false]);
  const acknowledge = async (eventId) =>
    (await session.acknowledgeCondition('ns=2;s=alarm:alSimulator:gen.hand.value:High', eventId, 'Seen')).name;
  assert.equal(await acknowledge(Buffer.alloc(16)), 'BadEventIdUnknown');
  assert.equal(await acknowledge(active.EventId), 'Good');
  assert.equal(await acknowledge(active.EventId), 'BadConditionBranchAlreadyAcked');
  await until(() => events().at(-1).Comment?.text === 'Seen');
  await set(1);
  await until(() => events().at(-1).Retain === false);
  await subscription.terminate();
}

export const setTag = (tag, value) => write(`ns=2;s=${tag}`, double(value));

/** The status of a tag's value and of its history, and whether its access level offers a write. */
export async function rightsTo(tag) {
  const nodeId = `ns=2;s=${tag}`;
  const past = await session.readHistoryValue(nodeId, at(0), at(1));
  const level = (await read(nodeId, AttributeIds.UserAccessLevel)).value.value;
  const status = (await read(nodeId)).statusCode.name.replace(/#.*/, '');
  return `${status} ${past.statusCode.isBad() ? past.statusCode.name : 'history'}${level & 2 ? ' writable' : ''}`;
}

/** The ids of all the plant's nodes that can be reached by browsing. */
export async function walk(nodeId = 'i=85') {
  const asked = { nodeId, referenceTypeId: 'HierarchicalReferences', includeSubtypes: true, resultMask: 63 };
  const found = [];
  for (const each of (await ua.browseAll(session, asked)).references.filter((reference) => reference.nodeId.namespace === 2)) {
    found.push(each.nodeId.value, await walk(each.nodeId));
  }
  return found.join(' ');
}

/** Acknowledges each open alarm that a refresh tells of, and gives its tag with the result. */
export async function acknowledgeAll() {
  const filter = ua.constructEventFilter(['EventId', 'EventType', 'SourceName', 'ConditionName']);
  const { subscription, seen } = await monitor('i=2253', AttributeIds.EventNotifier, { queueSize: 10, filter });
  await ua.callConditionRefresh(session, subscription.subscriptionId);
  await until(() => seen.at(-1)?.[1].value.value === 2788);
  const results = [];
  for (const [id, , tag, source] of seen.filter((event) => event[1].value.value === 2915)) {
    results.push(`${tag.value} ${(await session.acknowledgeCondition(`ns=2;s=alarm:${source.value}`, id.value, '')).name}`);
  }
  await subscription.terminate();
  return results.join();
}

export const become = async (userName, password) =>
  (await session.changeUser({ type: ua.UserTokenType.UserName, userName, password })).name;

export const seesStatus = (name) => until(() => watched.seen.at(-1)?.statusCode.name === name);

export async function watch(tag) {
  watched = await monitor(tag ? `ns=2;s=${tag}` : HAND, AttributeIds.Value, { samplingInterval: 0, queueSize: 1 });
}

export const sees = (value) => until(() => watched.seen.at(-1)?.value.value === value);

export const renews = (times) => until(() => renewals >= times);

/** The benchmark's load: so many items, at one second. It returns when each has reported. */
export async function load(prefix, suffix, count) {
  const subscription = await session.createSubscription2({ requestedPublishingInterval: 1000, publishingEnabled: true });
  watched = 0;
  for (let first = 0; first < count; first += 1000) {
    const items = Array.from({ length: 1000 }, (_, index) => ({ nodeId: prefix + (first + index) + suffix, attributeId: 13 }));
    const group = await subscription.monitorItems(items, { samplingInterval: 1000, queueSize: 2 }, TimestampsToReturn.Both);
    group.on('changed', () => watched++);
  }
  await until(() => watched >= count);
}

export const received = () => watched;
