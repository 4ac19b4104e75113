import { signal } from '@preact/signals';

/** The address after `#`, which holds all that a bookmark needs: `#/page/rest?query`. */
export interface Route {
  address: string;
  page: string;
  rest: string;
  query: URLSearchParams;
}

export type Query = Record<string, string | readonly string[] | undefined>;

function decode(text: string) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function parse(): Route {
  const [, page = '', rest = '', query] = /^#\/?([^/?]*)([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return {
    address: location.hash,
    page: page || 'overview',
    rest: decode(rest).replace(/\/+$/, ''),
    query: new URLSearchParams(query),
  };
}

export const route = signal(parse());
addEventListener('hashchange', () => (route.value = parse()));

/** A query string with its `?`. Empty values are left out, and a list repeats its name. */
export function queryText(query: Query) {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []]
      .flat()
      .filter(Boolean)
      .map((each) => [name, each]),
  );
  return pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '';
}

export const href = (page: string, query: Query = {}, rest = '') =>
  `#/${page}${rest.split('/').map(encodeURIComponent).join('/')}${queryText(query)}`;

export const configHref = (path: string, tab?: string) => href('config', { tab }, path);

export function go(address: string) {
  location.hash = address;
}

/** Changes part of the query. It is a step for the Back button only if asked. */
export function setQuery(changes: Query, isStep = false) {
  const { page, rest, query } = route.peek();
  const kept = Object.fromEntries([...query.keys()].map((name) => [name, query.getAll(name)]));
  history[isStep ? 'pushState' : 'replaceState'](null, '', href(page, { ...kept, ...changes }, rest));
  route.value = parse();
}

export const param = (name: string, absent = '') => route.value.query.get(name) ?? absent;
