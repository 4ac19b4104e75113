import { signal } from '@preact/signals';
import { toast } from '../ui/Notices';
import { send } from './http';

export type Attributes = Record<string, string | number | undefined>;

/** Counts the changes made from this page, so that whatever shows the configuration reads it again. */
export const revision = signal(0);

const xml = document.implementation.createDocument(null, null);

export const attribute = (element: Element, name: string) => element.getAttribute(name) ?? '';

export const childrenOf = (element: Element, tag: string) => [...element.children].filter((child) => child.tagName === tag);

export const escapeId = (id: string) => id.replaceAll('%', '%25').replaceAll('/', '%2f');

/** The control path of a field such as `/prm/st/status` on a node's page. */
export const fieldPath = (node: string, field: string) => `${node}/${escapeId(field)}`;

/** The start of a path that leads to another station, such as `/@north`. It is empty for this one. */
export const stationOf = (path: string) => /^\/@[^/]+/.exec(path)?.[0] ?? '';

/** A path as its own station knows it. */
export const withinStation = (path: string) => path.slice(stationOf(path).length);

/** Has a request for another station passed on. The requests of a group are all for one station, and travel together. */
function routed(element: Element) {
  const sent = element.cloneNode(true) as Element;
  const requests = sent.tagName === 'CntrReqs' ? [...sent.children] : [sent];
  const [station = ''] = requests.map((each) => stationOf(attribute(each, 'path')));
  if (station) {
    sent.setAttribute('reforwardHost', station.slice('/@'.length));
    requests.forEach((each) => each.setAttribute('path', withinStation(attribute(each, 'path'))));
  }
  return sent;
}

export function request(command: string, attributes: Attributes, ...content: (string | Element)[]) {
  const element = xml.createElement(command);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) {
      element.setAttribute(name, String(value));
    }
  }
  element.append(...content);
  return element;
}

export const failureOf = (reply: Element) => (attribute(reply, 'rez') === '2' ? reply.textContent : undefined);

/** Runs a control request, and throws if the station refuses it. */
export async function ask(element: Element, signal?: AbortSignal) {
  const response = await send('control', {
    method: 'POST',
    headers: { 'Content-Type': 'application/xml', Accept: 'application/xml' },
    body: new XMLSerializer().serializeToString(routed(element)),
    signal,
  });
  const reply = new DOMParser().parseFromString(await response.text(), 'application/xml').documentElement;
  const failure = reply.querySelector('parsererror') ? "The station's reply is not XML." : failureOf(reply);
  if (failure !== undefined) {
    throw new Error(failure);
  }
  return reply;
}

/** Runs several requests in one round trip. Each reply has a result of its own. */
export async function askAll(elements: Element[], signal?: AbortSignal) {
  return elements.length === 0 ? [] : [...(await ask(request('CntrReqs', { path: '/' }, ...elements), signal)).children];
}

/** Runs a request that changes something, and passes on the station's remark if it makes one. */
export async function change(element: Element) {
  try {
    const reply = await ask(element);
    if (attribute(reply, 'rez') === '1') {
      toast(attribute(reply, 'mtxt'));
    }
    return reply;
  } finally {
    revision.value++;
  }
}

/** The items of a list. One without an id is named by its text. */
export const itemsOf = (reply: Element) =>
  childrenOf(reply, 'el').map((item) => ({
    id: item.getAttribute('id') ?? item.textContent,
    label: item.textContent || attribute(item, 'id'),
  }));
