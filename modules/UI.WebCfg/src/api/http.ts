import { type Query, queryText } from '../ui/router';
import { noteContact, noteSilence } from './link';
import { session } from './session';

const UNAUTHORISED = 401;
const PROXY_FAILURES = [502, 504];

export const apiAddress = (route: string, query: Query = {}) => `api/v1/${route}${queryText(query)}`;

/** The station has answered, and said no. */
export class Refusal extends Error {
  readonly status: number;

  constructor(message: string, status: number) {
    super(message);
    this.status = status;
  }
}

async function reasonOf(response: Response) {
  const problem = (await response.json().catch(() => ({}))) as { detail?: string; title?: string };
  return problem.detail ?? problem.title ?? `The station answered with status ${response.status}.`;
}

/** Every request goes through here, which is how the pages learn that the link or the session is lost. */
export async function send(route: string, init: RequestInit = {}) {
  const headers = new Headers(init.headers);
  const sentAs = session.peek();
  headers.set('X-CSRF-Token', sentAs?.csrf ?? '');
  const response = await fetch(apiAddress(route), { ...init, headers }).catch((error: unknown) => {
    if (error instanceof DOMException && error.name === 'AbortError') {
      throw error;
    }
  });
  if (!response || PROXY_FAILURES.includes(response.status)) {
    noteSilence();
    throw new Error('The station does not answer.');
  }
  noteContact();
  if (response.status === UNAUTHORISED && session.peek() === sentAs) {
    session.value = null;
  }
  if (!response.ok) {
    throw new Refusal(await reasonOf(response), response.status);
  }
  return response;
}

export const sendJson = (route: string, body: unknown, signal?: AbortSignal) =>
  send(route, { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body), signal });

export const get = async <T>(route: string, query: Query = {}, signal?: AbortSignal) =>
  (await (await send(route + queryText(query), { signal })).json()) as T;

export const post = async <T>(route: string, body: unknown, signal?: AbortSignal) =>
  (await (await sendJson(route, body, signal)).json()) as T;
