import { get } from '../api/http';
import { type Session, session } from '../api/session';

const PERIOD = 2000;
const PATIENCE = 4000;

/** Asks the station for the session again and again, which also finds out a link that has died without a sign. */
export function watchSession() {
  let isAsking = false;
  async function ask() {
    const known = session.peek();
    if (isAsking || known === null) {
      return;
    }
    isAsking = true;
    const current = await get<Session>('session', {}, AbortSignal.timeout(PATIENCE)).catch(() => undefined);
    isAsking = false;
    if (current && session.peek() === known && JSON.stringify(current) !== JSON.stringify(known)) {
      session.value = current;
    }
  }
  void ask();
  const timer = setInterval(() => void ask(), PERIOD);
  return () => clearInterval(timer);
}
