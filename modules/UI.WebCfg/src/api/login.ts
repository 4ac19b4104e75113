import { apiAddress } from './http';
import { noteContact } from './link';
import { type Session, session } from './session';

export interface LoginChoices {
  providers: { id: string; title: string }[];
  canKeep: boolean;
}

export interface LoginOptions {
  keep: boolean;
  viewOnly: boolean;
}

/** The password is right, and the one-time code is missing or no good. */
export class CodeNeeded extends Error {}

const PAGE_KEY = 'page-before-login';

const PROVIDER_FAILURES = new Map([
  ['refused', "That login was refused. You may be in no group that can use this station; the station's messages say why."],
  ['unavailable', 'The identity provider does not answer. Local users can still log in.'],
  ['expired', 'That login took too long, or was begun in another window. Try again.'],
]);

export async function logIn(credentials: LoginOptions & { user: string; password: string; code: string }) {
  const response = await fetch(apiAddress('session'), {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(credentials),
  }).catch(() => undefined);
  const answer: unknown = await response?.json().catch(() => undefined);
  if (!response || !answer) {
    throw new Error('The station does not answer.');
  }
  noteContact();
  if (!response.ok) {
    const { detail, needsCode } = answer as { detail?: string; needsCode?: boolean };
    throw needsCode ? new CodeNeeded(detail) : new Error(detail);
  }
  session.value = answer as Session;
}

export function goToProvider(id: string, { keep, viewOnly }: LoginOptions) {
  sessionStorage.setItem(PAGE_KEY, location.hash);
  location.assign(apiAddress(`login/${encodeURIComponent(id)}`, { keep: String(keep), viewOnly: String(viewOnly) }));
}

/** Why a login at an identity provider has failed, if one has. It is told once. */
export function takeProviderFailure() {
  const failure = PROVIDER_FAILURES.get(new URLSearchParams(location.search).get('login') ?? '');
  if (failure) {
    history.replaceState(null, '', location.pathname + location.hash);
  }
  return failure;
}

// A browser comes back from an identity provider to the first page.
const pageBeforeLogin = sessionStorage.getItem(PAGE_KEY);
if (pageBeforeLogin) {
  sessionStorage.removeItem(PAGE_KEY);
  location.hash = pageBeforeLogin;
}
