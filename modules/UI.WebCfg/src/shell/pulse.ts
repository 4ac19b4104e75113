import { signal } from '@preact/signals';
import { get, Refusal } from '../api/http';
import { type Session, session } from '../api/session';

const PERIOD = 2000;
const PATIENCE = 4000;
const FORBIDDEN = 403;

/** Why the station does not serve this browser's login, as when its user is in no group any more. */
export const refusal = signal('');

// The asking goes on, so the pages come back by themselves once the user has her rights again.
function noteFailure(error: unknown, known: Session | undefined) {
  if (error instanceof Refusal && session.peek() === known && (error.status === FORBIDDEN || !known)) {
    refusal.value = error.message;
    session.value = undefined;
  }
}

/** Asks the station for the session again and again, which also finds out a link that has died without a sign. */
export function watchSession() {
  let isAsking = false;
  async function ask() {
    const known = session.peek();
    if (isAsking || known === null) {
      return;
    }
    isAsking = true;
    const current = await get<Session>('session', {}, AbortSignal.timeout(PATIENCE)).catch((error: unknown) =>
      noteFailure(error, known),
    );
    isAsking = false;
    if (current) {
      refusal.value = '';
    }
    if (current && session.peek() === known && JSON.stringify(current) !== JSON.stringify(known)) {
      session.value = current;
    }
  }
  void ask();
  const timer = setInterval(() => void ask(), PERIOD);
  return () => clearInterval(timer);
}
